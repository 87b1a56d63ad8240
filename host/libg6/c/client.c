/* The calls as messages. All arithmetic, and every check of a value, is the simulator's. */
#include "client.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { J_COLUMNS = 21, I_COLUMNS = 16, RESULT_COLUMNS = 8 };

/* With a negative status the data is the text of an error. */
typedef struct {
  int status;
  double *data;
} Reply;

static struct {
  int ni, started, lists_read;
  Reply results, lists;
} machines[MACHINES];

static Reply *awaited; /* the results that a firsthalf has left on their way */
int g6sim_sorted = 1;

static void check(int id) {
  if (id < 0 || id >= MACHINES) g6sim_fail("the id must be from 0 to %d, not %d", MACHINES - 1, id);
}

static void receive(Reply *reply) {
  double header[2];
  g6sim_receive(header, sizeof header);
  size_t bytes = (size_t)header[1];
  reply->status = (int)header[0];
  reply->data = realloc(reply->data, bytes + 1);
  if (!reply->data) g6sim_fail("out of memory");
  g6sim_receive(reply->data, bytes);
  ((char *)reply->data)[bytes] = 0;
}

static void collect(void) {
  if (awaited) receive(awaited);
  awaited = NULL;
}

static int ask(Reply *reply) {
  collect();
  g6sim_flush();
  receive(reply);
  return reply->status;
}

static void copy(double *to, const double *from) {
  for (int k = 0; k < 3; k++) to[k] = from ? from[k] : 0;
}

int g6sim_tell(int kind, int id, double value) {
  check(id);
  g6sim_queue(kind, id, value, 0, 0);
  return 0;
}

/* Programs that open with a wild id reset with it too. */
int g6sim_reset(int id) { return id < 0 || id >= MACHINES ? 0 : g6sim_tell(RESET, id, 0); }

int g6sim_write(int id, int address, int index, double tj, double dtj, double mass,
                const double *a2by18, const double *a1by6, const double *aby2, const double *v,
                const double *x) {
  static Reply verdict;
  check(id);
  double *row = g6sim_queue(WRITE, id, 0, J_COLUMNS, 1);
  row[0] = address, row[1] = index, row[2] = tj, row[3] = dtj, row[4] = mass, row[20] = 0;
  copy(row + 5, x), copy(row + 8, v);
  copy(row + 11, aby2), copy(row + 14, a1by6), copy(row + 17, a2by18);
  return g6sim_strict() ? ask(&verdict) : 0; /* only strict mode refuses a step */
}

int g6sim_start(int id, int nj, int ni, const int *index, double (*x)[3], double (*v)[3],
                double (*acc)[3], double (*jerk)[3], const double *pot, const double *eps2,
                const double *h2, int mode) {
  check(id);
  if (ni < 0 || ni > PIPES) g6sim_fail("ni must be from 0 to %d, not %d", PIPES, ni);
  collect();
  double *row = g6sim_queue(CALCULATE, id, nj, (size_t)ni * I_COLUMNS, 0);
  for (int i = 0; i < ni; i++, row += I_COLUMNS) {
    row[0] = index[i], row[7] = eps2[mode & 1 ? 0 : i], row[8] = h2 ? h2[i] : 0;
    copy(row + 1, x[i]), copy(row + 4, v[i]);
    copy(row + 9, acc ? acc[i] : NULL), copy(row + 12, jerk ? jerk[i] : NULL);
    row[15] = pot ? pot[i] : 0;
  }
  g6sim_flush();
  machines[id].ni = ni, machines[id].started = 1;
  awaited = &machines[id].results;
  return 0;
}

/* Many callers ignore the status, so outside strict mode a failure ends the program. */
static int refused(const Reply *reply) {
  if (reply->status >= 0) return 0;
  if (!g6sim_strict()) g6sim_fail("%s", (char *)reply->data);
  fprintf(stderr, "libg6: %s\n", (char *)reply->data);
  return -1;
}

static void check_started(int id) {
  check(id);
  if (!machines[id].started) g6sim_fail("results were asked for before any g6calc_firsthalf");
}

int g6sim_finish(int id, int ni, double (*acc)[3], double (*jerk)[3], double *pot, int *nearest) {
  check_started(id);
  if (ni > machines[id].ni)
    g6sim_fail("lasthalf asks for %d particles, but firsthalf sent %d", ni, machines[id].ni);
  collect();
  machines[id].lists_read = 0;
  if (refused(&machines[id].results)) return -1;
  const double *row = machines[id].results.data;
  for (int i = 0; i < ni; i++, row += RESULT_COLUMNS) {
    copy(acc[i], row), copy(jerk[i], row + 3);
    pot[i] = row[6];
    if (nearest) nearest[i] = (int)row[7];
  }
  return 0;
}

int g6sim_read_lists(int id) {
  check_started(id);
  g6sim_queue(LISTS, id, 0, 0, 0);
  int status = ask(&machines[id].lists);
  machines[id].lists_read = 1;
  return refused(&machines[id].lists) ? -1 : status;
}

static int ascending(const void *a, const void *b) {
  return (*(const int32_t *)a > *(const int32_t *)b) - (*(const int32_t *)a < *(const int32_t *)b);
}

/* The reply holds where each pipe's list starts, where the last ends, and then the indices. */
int g6sim_list(int id, int pipe, int maxlength, int *length, int *list) {
  check_started(id);
  if (pipe < 0 || pipe >= PIPES) g6sim_fail("the pipe must be from 0 to %d, not %d", PIPES - 1, pipe);
  if (!machines[id].lists_read) g6sim_read_lists(id);
  *length = 0;
  if (machines[id].lists.status < 0) return -1;
  const int32_t *starts = (const int32_t *)machines[id].lists.data;
  int count = starts[pipe + 1] - starts[pipe];
  *length = count < maxlength ? count : maxlength > 0 ? maxlength : 0;
  memcpy(list, starts + PIPES + 1 + starts[pipe], (size_t)*length * sizeof *list);
  if (g6sim_sorted) qsort(list, (size_t)*length, sizeof *list, ascending);
  return count >= maxlength;
}

int g6sim_sort(int mode) {
  g6sim_sorted = mode;
  return 0;
}
