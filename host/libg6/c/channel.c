/* The simulator is a child process at the other end of a private socket pair. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client.h"
#include "python_path.h" /* written by the build: PYTHON */

#ifndef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0
#endif

extern char **environ;

enum { HEADER = 4, CAPACITY = 1 << 16 }; /* in doubles */

static int channel = -1, strict, ended;
static pid_t owner, child;
static double queue[CAPACITY], *last;
static size_t queued;

void g6sim_fail(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("libg6: ", stderr);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  exit(1);
}

static int reap(void) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  close(channel);
  channel = -1, ended = 1;
  return status;
}

static void lost(void) {
  int status = reap();
  if (WIFSIGNALED(status)) g6sim_fail("the simulator was killed by signal %d", WTERMSIG(status));
  g6sim_fail("the simulator has ended, so the program cannot go on");
}

static int send_queue(void) {
  const char *next = (const char *)queue, *end = (const char *)(queue + queued);
  queued = 0, last = NULL;
  while (next < end) {
    ssize_t sent = send(channel, next, (size_t)(end - next), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return -1;
    if (sent > 0) next += sent;
  }
  return 0;
}

/* The simulator writes its summary when the socket ends. Wait, so that it is there afterwards.
 * A destructor runs after the program's own exit handlers, which may still make calls. */
__attribute__((destructor)) static void finish(void) {
  if (channel < 0 || getpid() != owner) return;
  send_queue();
  shutdown(channel, SHUT_WR);
  if (reap()) fflush(NULL), _exit(1);
}

/* Out of the way of the standard streams, even if the program has closed one. */
static int moved(int end) {
  int high = fcntl(end, F_DUPFD_CLOEXEC, 10);
  if (high < 0) g6sim_fail("cannot make a socket pair: %s", strerror(errno));
  close(end);
  return high;
}

int g6sim_open(void) {
  if (channel >= 0 || ended) return 0;
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
    g6sim_fail("cannot make a socket pair: %s", strerror(errno));
  int ours = moved(ends[0]), theirs = moved(ends[1]);
#ifdef SO_NOSIGPIPE
  setsockopt(ours, SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
#endif

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, theirs, 3);
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, 1, "/dev/null", O_WRONLY, 0);
  /* -P keeps the program's working directory out of Python's search for modules. */
  char *command[] = {PYTHON, "-P", "-m", "host.libg6.server", NULL};
  int error = posix_spawn(&child, command[0], &actions, NULL, command, environ);
  posix_spawn_file_actions_destroy(&actions);
  close(theirs);
  if (error)
    g6sim_fail("cannot start %s: %s; link again with `grape6-sim libg6`", command[0],
               strerror(error));
  channel = ours, owner = getpid();

  double reply[2];
  g6sim_queue(HELLO, 0, 1 /* the version of the messages */, 0, 0);
  g6sim_flush();
  g6sim_receive(reply, sizeof reply);
  strict = reply[0] != 0;
  return 0;
}

int g6sim_strict(void) {
  g6sim_open();
  return strict;
}

double *g6sim_queue(int kind, int id, double value, size_t size, int join) {
  g6sim_open();
  if (queued + HEADER + size > CAPACITY) g6sim_flush();
  if (!(join && last && last[0] == kind && last[1] == id)) {
    last = queue + queued, queued += HEADER;
    last[0] = kind, last[1] = id, last[2] = value, last[3] = 0;
  }
  last[3] += (double)size, queued += size;
  return queue + queued - size;
}

void g6sim_flush(void) {
  if (ended) fputs("libg6: a call came after the simulator had ended\n", stderr), _exit(1);
  if (getpid() != owner) g6sim_fail("a forked process cannot use its parent's machine");
  if (send_queue()) lost();
}

void g6sim_receive(void *data, size_t bytes) {
  for (char *next = data; bytes;) {
    ssize_t got = recv(channel, next, bytes, 0);
    if (got == 0 || (got < 0 && errno != EINTR)) lost();
    if (got > 0) next += got, bytes -= (size_t)got;
  }
}
