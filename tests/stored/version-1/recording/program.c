/* Sends every kind of message of protocol 1, and prints the bits that come back. */
#include <stdio.h>

#include "g6.h"

enum { N = 5 };

int main(void) {
  double x[N][3], v[N][3], acc[N][3] = {0}, jerk[N][3] = {0}, pot[N] = {0}, h2[N], none[3] = {0};
  int index[N], nearest[N], list[N], length;
  g6_open(0), g6_set_xunit(48), g6_set_tunit(50), g6_set_overflow_flag_test_mode(1, 1, 1);
  for (int i = 0; i < N; i++) {
    index[i] = i, h2[i] = 1;
    for (int k = 0; k < 3; k++) x[i][k] = i * (k + 2) % 7 / 7.0, v[i][k] = (i + k) % 3 / 5.0;
    g6_set_j_particle(0, i, i, 0, 0.125, 0.2, none, none, none, v[i], x[i]);
  }
  for (int step = 0; step < 2; step++) {
    g6_set_ti(0, step / 16.0);
    g6calc_firsthalf(0, N, N, index, x, v, acc, jerk, pot, 1e-4, h2);
    g6calc_lasthalf2(0, N, N, index, x, v, 1e-4, h2, acc, jerk, pot, nearest);
    g6_read_neighbour_list(0);
    for (int i = 0; i < N; i++) {
      g6_get_neighbour_list(0, i, N, &length, list);
      printf("%.17g %.17g %.17g %d %d\n", acc[i][0], jerk[i][1], pot[i], nearest[i], length);
    }
  }
  g6_reset(0);
  return g6_close(0);
}
