/* Leapfrog for a small cold cluster, with forces from GRAPE-6.
 *
 *   cc cluster.c $(grape6-sim libg6) -lm -o cluster && GRAPE6_SUMMARY=summary.json ./cluster
 */
#include <math.h>
#include <stdio.h>

#include "g6.h"

enum { N = 125, STEPS = 64 };
static const double DT = 1.0 / 256, EPS2 = 1e-2;
static double x[N][3], v[N][3], acc[N][3], jerk[N][3], pot[N], h2[N];
static int index_of[N];

static void forces(void) {
  for (int i = 0; i < N; i++) g6_set_j_particle_mxonly(0, i, index_of[i], 1.0 / N, x[i]);
  for (int i = 0; i < N; i += g6_npipes()) {
    int ni = N - i < g6_npipes() ? N - i : g6_npipes();
    /* The last results are the hints. At first they are 0, and the library finds its own. */
    g6calc_firsthalf(0, N, ni, index_of + i, x + i, v + i, acc + i, jerk + i, pot + i, EPS2, h2);
    g6calc_lasthalf(0, N, ni, index_of + i, x + i, v + i, EPS2, h2, acc + i, jerk + i, pot + i);
  }
}

static double energy(void) {
  double sum = 0;
  for (int i = 0; i < N; i++) sum += pot[i] + pow(hypot(v[i][0], hypot(v[i][1], v[i][2])), 2);
  return sum / (2 * N);
}

static void kick(void) {
  for (int i = 0; i < N; i++)
    for (int k = 0; k < 3; k++) v[i][k] += DT / 2 * acc[i][k];
}

int main(void) {
  for (int i = 0; i < N; i++) {
    index_of[i] = i;
    for (int k = 0; k < 3; k++) x[i][k] = sin((i + 1.0) * (i + 1) * (k + 1));
  }
  g6_open(0);
  forces();
  double initial = energy();
  for (int step = 0; step < STEPS; step++) {
    kick();
    for (int i = 0; i < N; i++)
      for (int k = 0; k < 3; k++) x[i][k] += DT * v[i][k];
    forces();
    kick();
  }
  g6_close(0);
  printf("energy %.9f error %.2e\n", initial, fabs(energy() / initial - 1));
  return 0;
}
