/* Blocks through any g6 library: g6_blocks NJ NI BLOCKS REWRITE. Prints the seconds of the best of
 * five rounds. kernel.py makes the same calls from Python. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int g6_open(), g6_set_ti(), g6_set_j_particle(), g6calc_firsthalf(), g6calc_lasthalf();

enum { MOST = 16384 };
static double x[MOST][3], v[MOST][3], acc[MOST][3], jerk[MOST][3], pot[MOST], h2[MOST], zero[3];
static int indices[MOST];

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

static void store(int count, int nj) {
  for (int j = 0; j < count; j++)
    g6_set_j_particle(0, j, j, 0.0, 1.0, 1.0 / nj, zero, zero, zero, v[j], x[j]);
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  int nj = atoi(argv[1]), ni = atoi(argv[2]), blocks = atoi(argv[3]), rewrite = atoi(argv[4]);
  for (int j = 0; j < nj; j++) {
    indices[j] = j;
    for (int k = 0; k < 3; k++) x[j][k] = drand48(), v[j][k] = drand48();
  }
  g6_open(0);
  store(nj, nj);
  double best = 1e9;
  for (int round = 0; round < 6; round++) {
    double start = now();
    for (int block = 0; block < blocks; block++) {
      g6_set_ti(0, rewrite ? block / 1048576.0 : 0.0);
      for (int i = 0; i < ni; i += 48) {
        int n = ni - i < 48 ? ni - i : 48;
        g6calc_firsthalf(0, nj, n, indices + i, x + i, v + i, acc + i, jerk + i, pot + i, 1e-4, h2);
        g6calc_lasthalf(0, nj, n, indices + i, x + i, v + i, 1e-4, h2, acc + i, jerk + i, pot + i);
      }
      if (rewrite) store(ni, nj);
    }
    if (round && now() - start < best) best = now() - start;
  }
  printf("%g\n", best);
}
