/* The C forms. */
#include "client.h"
#include "g6.h"

WEAK int g6_open(int id) {
  return g6sim_open();
}

WEAK int g6_close(int id) {
  return 0;
}

WEAK int g6_reset(int id) {
  return g6sim_reset(id);
}

WEAK int g6_reset_fofpga(int id) {
  return g6sim_reset(id);
}

WEAK int g6_reinitialize(int id) {
  return g6sim_reset(id);
}

WEAK int g6_npipes(void) {
  return PIPES;
}

WEAK int g6_set_tunit(int bits) {
  return g6sim_tell(TUNIT, 0, bits);
}

WEAK int g6_set_xunit(int bits) {
  return g6sim_tell(XUNIT, 0, bits);
}

WEAK int g6_set_ti(int id, double t) {
  return g6sim_tell(TIME, id, t);
}

WEAK int g6_set_j_particle(int id, int address, int index, double tj, double dtj, double mass,
                           const double a2by18[3], const double a1by6[3], const double aby2[3],
                           const double v[3], const double x[3]) {
  return g6sim_write(id, address, index, tj, dtj, mass, a2by18, a1by6, aby2, v, x);
}

WEAK int g6_set_j_particle_mxonly(int id, int address, int index, double mass, const double x[3]) {
  return g6sim_write(id, address, index, 0, 1, mass, 0, 0, 0, 0, x);
}

WEAK int g6_initialize_jp_buffer(int id, int size) {
  return 0;
}

WEAK int g6_flush_jp_buffer(int id) {
  return 0;
}

WEAK int g6calc_firsthalf(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                          double acc[][3], double jerk[][3], const double pot[], double eps2,
                          const double h2[]) {
  return g6sim_start(id, nj, ni, index, xi, vi, acc, jerk, pot, &eps2, h2, 1);
}

WEAK int g6calc_firsthalf0(int id, int nj, int ni, const int index[], double xi[][3],
                           double vi[][3], double acc[][3], double jerk[][3], const double pot[],
                           const double eps2[], const double h2[], int mode) {
  return g6sim_start(id, nj, ni, index, xi, vi, acc, jerk, pot, eps2, h2, mode);
}

WEAK int g6calc_lasthalf(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                         double eps2, const double h2[], double acc[][3], double jerk[][3],
                         double pot[]) {
  return g6sim_finish(id, ni, acc, jerk, pot, 0);
}

WEAK int g6calc_lasthalfn(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                          double eps2, const double h2[], double acc[][3], double jerk[][3],
                          double pot[]) {
  return g6sim_finish(id, ni, acc, jerk, pot, 0);
}

WEAK int g6calc_lasthalf2(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                          double eps2, const double h2[], double acc[][3], double jerk[][3],
                          double pot[], int nearest[]) {
  return g6sim_finish(id, ni, acc, jerk, pot, nearest);
}

WEAK int g6calc_lasthalf2n(int id, int nj, int ni, const int index[], double xi[][3],
                           double vi[][3], double eps2, const double h2[], double acc[][3],
                           double jerk[][3], double pot[], int nearest[]) {
  return g6sim_finish(id, ni, acc, jerk, pot, nearest);
}

WEAK int g6calc_lasthalf0(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                          const double eps2[], const double h2[], double acc[][3], double jerk[][3],
                          double pot[], int mode) {
  return g6sim_finish(id, ni, acc, jerk, pot, 0);
}

WEAK int g6_read_neighbour_list(int id) {
  return g6sim_read_lists(id);
}

WEAK int g6_read_neighbour_list_old(int id) {
  return g6sim_read_lists(id);
}

WEAK int g6_get_neighbour_list(int id, int pipe, int maxlength, int *length, int list[]) {
  return g6sim_list(id, pipe, maxlength, length, list);
}

WEAK int g6_set_neighbour_list_sort_mode(int mode) {
  return g6sim_sort(mode);
}

WEAK int g6_get_neighbour_list_sort_mode(void) {
  return g6sim_sorted;
}

WEAK int g6_set_overflow_flag_test_mode(int acc, int jerk, int pot) {
  return g6sim_tell(CHECKS, 0, !!acc + 2 * !!jerk + 4 * !!pot);
}

WEAK int g6_setfoerrchkmode(G6_ANY) { return 0; }
WEAK int g6_changed_index(G6_ANY) { return -1; }
WEAK int g6_print_chip_status(G6_ANY) { return 0; }
WEAK int g6_setup_njdata(G6_ANY) { return 0; }
