/* The Fortran forms. They read no argument that they do not need: callers leave some out. */
#include <stdint.h>
#include <string.h>

#include "client.h"
#include "g6.h"

WEAK int g6_open_(const int *id) {
  return g6sim_open();
}

WEAK int g6_close_(const int *id) {
  return 0;
}

WEAK int g6_reset_(const int *id) {
  return g6sim_reset(*id);
}

WEAK int g6_reset_fofpga_(const int *id) {
  return g6sim_reset(*id);
}

WEAK int g6_reinitialize_(const int *id) {
  return g6sim_reset(*id);
}

WEAK int g6_npipes_(void) {
  return PIPES;
}

/* Some headers declare the units as doubles. Read as an int, such a count is 0 or huge. A double is
 * aligned, so looking at one cannot cross into a page that is not there. */
static int bits_at(const int *bits) {
  double wide = 0;
  if ((*bits < 1 || *bits > 62) && (uintptr_t)bits % sizeof wide == 0)
    memcpy(&wide, bits, sizeof wide);
  return wide >= 1 && wide <= 64 && wide == (int)wide ? (int)wide : *bits;
}

WEAK int g6_set_tunit_(const int *bits) {
  return g6sim_tell(TUNIT, 0, bits_at(bits));
}

WEAK int g6_set_xunit_(const int *bits) {
  return g6sim_tell(XUNIT, 0, bits_at(bits));
}

WEAK int g6_set_ti_(const int *id, const double *t) {
  return g6sim_tell(TIME, *id, *t);
}

WEAK int g6_set_j_particle_(const int *id, const int *address, const int *index, const double *tj,
                            const double *dtj, const double *mass, const double a2by18[3],
                            const double a1by6[3], const double aby2[3], const double v[3],
                            const double x[3]) {
  return g6sim_write(*id, *address, *index, *tj, *dtj, *mass, a2by18, a1by6, aby2, v, x);
}

WEAK int g6_set_j_particle_mxonly_(const int *id, const int *address, const int *index,
                                   const double *mass, const double x[3]) {
  return g6sim_write(*id, *address, *index, 0, 1, *mass, 0, 0, 0, 0, x);
}

WEAK int g6_initialize_jp_buffer_(const int *id, const int *size) {
  return 0;
}

WEAK int g6_flush_jp_buffer_(const int *id) {
  return 0;
}

WEAK int g6calc_firsthalf_(const int *id, const int *nj, const int *ni, const int index[],
                           double xi[][3], double vi[][3], double acc[][3], double jerk[][3],
                           const double pot[], const double *eps2, const double h2[]) {
  return g6sim_start(*id, *nj, *ni, index, xi, vi, acc, jerk, pot, eps2, h2, 1);
}

WEAK int g6calc_firsthalf0_(const int *id, const int *nj, const int *ni, const int index[],
                            double xi[][3], double vi[][3], double acc[][3], double jerk[][3],
                            const double pot[], const double eps2[], const double h2[],
                            const int *mode) {
  return g6sim_start(*id, *nj, *ni, index, xi, vi, acc, jerk, pot, eps2, h2, *mode);
}

WEAK int g6calc_lasthalf_(const int *id, const int *nj, const int *ni, const int index[],
                          double xi[][3], double vi[][3], const double *eps2, const double h2[],
                          double acc[][3], double jerk[][3], double pot[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, 0);
}

WEAK int g6calc_lasthalfn_(const int *id, const int *nj, const int *ni, const int index[],
                           double xi[][3], double vi[][3], const double *eps2, const double h2[],
                           double acc[][3], double jerk[][3], double pot[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, 0);
}

WEAK int g6calc_lasthalf2_(const int *id, const int *nj, const int *ni, const int index[],
                           double xi[][3], double vi[][3], const double *eps2, const double h2[],
                           double acc[][3], double jerk[][3], double pot[], int nearest[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, nearest);
}

WEAK int g6calc_lasthalf2n_(const int *id, const int *nj, const int *ni, const int index[],
                            double xi[][3], double vi[][3], const double *eps2, const double h2[],
                            double acc[][3], double jerk[][3], double pot[], int nearest[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, nearest);
}

WEAK int g6calc_lasthalf0_(const int *id, const int *nj, const int *ni, const int index[],
                           double xi[][3], double vi[][3], const double eps2[], const double h2[],
                           double acc[][3], double jerk[][3], double pot[], const int *mode) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, 0);
}

WEAK int g6_read_neighbour_list_(const int *id) {
  return g6sim_read_lists(*id);
}

WEAK int g6_read_neighbour_list_old_(const int *id) {
  return g6sim_read_lists(*id);
}

WEAK int g6_get_neighbour_list_(const int *id, const int *pipe, const int *maxlength, int *length,
                                int list[]) {
  return g6sim_list(*id, *pipe, *maxlength, length, list);
}

WEAK int g6_set_neighbour_list_sort_mode_(const int *mode) {
  return g6sim_sort(*mode);
}

WEAK int g6_get_neighbour_list_sort_mode_(void) {
  return g6sim_sorted;
}

WEAK int g6_set_overflow_flag_test_mode_(const int *acc, const int *jerk, const int *pot) {
  return g6sim_tell(CHECKS, 0, !!*acc + 2 * !!*jerk + 4 * !!*pot);
}

WEAK int g6_setfoerrchkmode_(G6_ANY) { return 0; }
WEAK int g6_changed_index_(G6_ANY) { return -1; }
WEAK int g6_print_chip_status_(G6_ANY) { return 0; }
WEAK int g6_setup_njdata_(G6_ANY) { return 0; }
