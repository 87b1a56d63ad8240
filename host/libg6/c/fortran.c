/* The Fortran forms. They read no argument that they do not need: callers leave some out. */
#include "client.h"
#include "g6.h"

int g6_open_(const int *id) {
  return g6sim_open();
}

int g6_close_(const int *id) {
  return 0;
}

int g6_reset_(const int *id) {
  return g6sim_reset(*id);
}

int g6_reset_fofpga_(const int *id) {
  return g6sim_reset(*id);
}

int g6_reinitialize_(const int *id) {
  return g6sim_reset(*id);
}

int g6_npipes_(void) {
  return PIPES;
}

int g6_set_tunit_(const int *bits) {
  return g6sim_tell(TUNIT, 0, *bits);
}

int g6_set_xunit_(const int *bits) {
  return g6sim_tell(XUNIT, 0, *bits);
}

int g6_set_ti_(const int *id, const double *t) {
  return g6sim_tell(TIME, *id, *t);
}

int g6_set_j_particle_(const int *id, const int *address, const int *index, const double *tj,
                       const double *dtj, const double *mass, const double a2by18[3],
                       const double a1by6[3], const double aby2[3], const double v[3],
                       const double x[3]) {
  return g6sim_write(*id, *address, *index, *tj, *dtj, *mass, a2by18, a1by6, aby2, v, x);
}

int g6_set_j_particle_mxonly_(const int *id, const int *address, const int *index,
                              const double *mass, const double x[3]) {
  return g6sim_write(*id, *address, *index, 0, 1, *mass, 0, 0, 0, 0, x);
}

int g6_initialize_jp_buffer_(const int *id, const int *size) {
  return 0;
}

int g6_flush_jp_buffer_(const int *id) {
  return 0;
}

int g6calc_firsthalf_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], double acc[][3], double jerk[][3],
                      const double pot[], const double *eps2, const double h2[]) {
  return g6sim_start(*id, *nj, *ni, index, xi, vi, acc, jerk, pot, eps2, h2, 1);
}

int g6calc_firsthalf0_(const int *id, const int *nj, const int *ni, const int index[],
                       double xi[][3], double vi[][3], double acc[][3], double jerk[][3],
                       const double pot[], const double eps2[], const double h2[],
                       const int *mode) {
  return g6sim_start(*id, *nj, *ni, index, xi, vi, acc, jerk, pot, eps2, h2, *mode);
}

int g6calc_lasthalf_(const int *id, const int *nj, const int *ni, const int index[], double xi[][3],
                     double vi[][3], const double *eps2, const double h2[], double acc[][3],
                     double jerk[][3], double pot[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, 0);
}

int g6calc_lasthalfn_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], const double *eps2, const double h2[],
                      double acc[][3], double jerk[][3], double pot[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, 0);
}

int g6calc_lasthalf2_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], const double *eps2, const double h2[],
                      double acc[][3], double jerk[][3], double pot[], int nearest[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, nearest);
}

int g6calc_lasthalf2n_(const int *id, const int *nj, const int *ni, const int index[],
                       double xi[][3], double vi[][3], const double *eps2, const double h2[],
                       double acc[][3], double jerk[][3], double pot[], int nearest[]) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, nearest);
}

int g6calc_lasthalf0_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], const double eps2[], const double h2[],
                      double acc[][3], double jerk[][3], double pot[], const int *mode) {
  return g6sim_finish(*id, *ni, acc, jerk, pot, 0);
}

int g6_read_neighbour_list_(const int *id) {
  return g6sim_read_lists(*id);
}

int g6_get_neighbour_list_(const int *id, const int *pipe, const int *maxlength, int *length,
                           int list[]) {
  return g6sim_list(*id, *pipe, *maxlength, length, list);
}

int g6_set_neighbour_list_sort_mode_(const int *mode) {
  return g6sim_sort(*mode);
}

int g6_get_neighbour_list_sort_mode_(void) {
  return g6sim_sorted;
}

int g6_set_overflow_flag_test_mode_(const int *acc, const int *jerk, const int *pot) {
  return g6sim_tell(CHECKS, 0, !!*acc + 2 * !!*jerk + 4 * !!*pot);
}

int g6_setfoerrchkmode_(G6_ANY) { return 0; }
int g6_changed_index_(G6_ANY) { return 0; }
int g6_print_chip_status_(G6_ANY) { return 0; }
int g6_setup_njdata_(G6_ANY) { return 0; }
