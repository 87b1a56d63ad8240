/* What both forms of the interface are built on. */
#include <stddef.h>

/* Programs define some of the interface's names themselves. So all are weak, and nothing in the
 * library calls one. */
#define WEAK __attribute__((weak))

#pragma GCC visibility push(hidden)

/* The messages, as in protocol.py. */
enum { HELLO, WRITE, TIME, XUNIT, TUNIT, CHECKS, RESET, CALCULATE, LISTS };
enum { PIPES = 48, MACHINES = 64 };

/* channel.c: the socket to the simulator. Each of these starts it if need be. */
int g6sim_open(void);
int g6sim_strict(void);
/* Queues a message and returns the place for its `size` doubles. With `join`, they are added to the
 * last message if that is of the same kind. */
double *g6sim_queue(int kind, int id, double value, size_t size, int join);
void g6sim_flush(void);
void g6sim_receive(void *data, size_t bytes);
void g6sim_fail(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));

/* client.c */
extern int g6sim_sorted;
int g6sim_tell(int kind, int id, double value);
int g6sim_reset(int id);
int g6sim_write(int id, int address, int index, double tj, double dtj, double mass,
                const double *a2by18, const double *a1by6, const double *aby2, const double *v,
                const double *x);
int g6sim_start(int id, int nj, int ni, const int *index, double (*x)[3], double (*v)[3],
                double (*acc)[3], double (*jerk)[3], const double *pot, const double *eps2,
                const double *h2, int mode);
int g6sim_finish(int id, int ni, double (*acc)[3], double (*jerk)[3], double *pot, int *nearest);
int g6sim_read_lists(int id);
int g6sim_list(int id, int pipe, int maxlength, int *length, int *list);
int g6sim_sort(int mode);

#pragma GCC visibility pop
