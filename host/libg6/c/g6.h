/* The GRAPE-6 host interface, served by grape6-sim.
 *
 * Functions return 0 for success unless noted. Each id from 0 to 63 is a machine of its own.
 * Call them from one thread at a time.
 */
#ifndef G6_H
#define G6_H

/* Callers pass various arguments to the functions that read none. */
#if defined __cplusplus || __STDC_VERSION__ >= 202311L
#define G6_ANY ...
#else
#define G6_ANY
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Starts the simulator. The j-particles outlast a close and a new open. */
int g6_open(int id);
int g6_close(int id);

/* Error recovery. The chips are emptied; the library restores what is not written again. */
int g6_reset(int id);
int g6_reset_fofpga(int id);
int g6_reinitialize(int id);

/* The most i-particles in one calculation: 48. */
int g6_npipes(void);

/* The bits after the binary point: by default 51 for times and 50 for positions. */
int g6_set_tunit(int bits);
int g6_set_xunit(int bits);

/* The time to which the j-particles are predicted. */
int g6_set_ti(int id, double t);

/* Addresses start at 0. The derivatives are snap / 18, jerk / 6 and acceleration / 2. */
int g6_set_j_particle(int id, int address, int index, double tj, double dtj, double mass,
                      const double a2by18[3], const double a1by6[3], const double aby2[3],
                      const double v[3], const double x[3]);
int g6_set_j_particle_mxonly(int id, int address, int index, double mass, const double x[3]);

/* Writes are always batched, and take effect with no flush. */
int g6_initialize_jp_buffer(int id, int size);
int g6_flush_jp_buffer(int id);

/* Starts a calculation and returns at once. acc, jerk and pot are hints, and may be 0.
 * With bit 0 of mode set there is one eps2, and else one for each i-particle. */
int g6calc_firsthalf(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                     double acc[][3], double jerk[][3], const double pot[], double eps2,
                     const double h2[]);
int g6calc_firsthalf0(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                      double acc[][3], double jerk[][3], const double pot[], const double eps2[],
                      const double h2[], int mode);

/* Waits for the results. The potential is negative, and nearest holds indices. */
int g6calc_lasthalf(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                    double eps2, const double h2[], double acc[][3], double jerk[][3],
                    double pot[]);
int g6calc_lasthalfn(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                     double eps2, const double h2[], double acc[][3], double jerk[][3],
                     double pot[]);
int g6calc_lasthalf2(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                     double eps2, const double h2[], double acc[][3], double jerk[][3],
                     double pot[], int nearest[]);
int g6calc_lasthalf2n(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                      double eps2, const double h2[], double acc[][3], double jerk[][3],
                      double pot[], int nearest[]);
int g6calc_lasthalf0(int id, int nj, int ni, const int index[], double xi[][3], double vi[][3],
                     const double eps2[], const double h2[], double acc[][3], double jerk[][3],
                     double pot[], int mode);

/* Reads the lists of the last calculation. Returns 1 if a list memory overflowed. */
int g6_read_neighbour_list(int id);
int g6_read_neighbour_list_old(int id);

/* One i-particle's list. Returns 1 if its length reaches maxlength. */
int g6_get_neighbour_list(int id, int pipe, int maxlength, int *length, int list[]);

/* Lists are sorted unless the mode is 0. */
int g6_set_neighbour_list_sort_mode(int mode);
int g6_get_neighbour_list_sort_mode(void);

/* A 0 keeps that kind of overflow from causing a retry. */
int g6_set_overflow_flag_test_mode(int acc, int jerk, int pot);

/* Returns -1: no index was corrupted. */
int g6_changed_index(G6_ANY);

/* These have nothing to simulate, and read no argument. */
int g6_setfoerrchkmode(G6_ANY);
int g6_print_chip_status(G6_ANY);
int g6_setup_njdata(G6_ANY);

/* The same for Fortran, with every argument by pointer. */
int g6_open_(const int *id);
int g6_close_(const int *id);
int g6_reset_(const int *id);
int g6_reset_fofpga_(const int *id);
int g6_reinitialize_(const int *id);
int g6_npipes_(void);
int g6_set_tunit_(const int *bits);
int g6_set_xunit_(const int *bits);
int g6_set_ti_(const int *id, const double *t);
int g6_set_j_particle_(const int *id, const int *address, const int *index, const double *tj,
                       const double *dtj, const double *mass, const double a2by18[3],
                       const double a1by6[3], const double aby2[3], const double v[3],
                       const double x[3]);
int g6_set_j_particle_mxonly_(const int *id, const int *address, const int *index,
                              const double *mass, const double x[3]);
int g6_initialize_jp_buffer_(const int *id, const int *size);
int g6_flush_jp_buffer_(const int *id);
int g6calc_firsthalf_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], double acc[][3], double jerk[][3],
                      const double pot[], const double *eps2, const double h2[]);
int g6calc_firsthalf0_(const int *id, const int *nj, const int *ni, const int index[],
                       double xi[][3], double vi[][3], double acc[][3], double jerk[][3],
                       const double pot[], const double eps2[], const double h2[], const int *mode);
int g6calc_lasthalf_(const int *id, const int *nj, const int *ni, const int index[], double xi[][3],
                     double vi[][3], const double *eps2, const double h2[], double acc[][3],
                     double jerk[][3], double pot[]);
int g6calc_lasthalfn_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], const double *eps2, const double h2[],
                      double acc[][3], double jerk[][3], double pot[]);
int g6calc_lasthalf2_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], const double *eps2, const double h2[],
                      double acc[][3], double jerk[][3], double pot[], int nearest[]);
int g6calc_lasthalf2n_(const int *id, const int *nj, const int *ni, const int index[],
                       double xi[][3], double vi[][3], const double *eps2, const double h2[],
                       double acc[][3], double jerk[][3], double pot[], int nearest[]);
int g6calc_lasthalf0_(const int *id, const int *nj, const int *ni, const int index[],
                      double xi[][3], double vi[][3], const double eps2[], const double h2[],
                      double acc[][3], double jerk[][3], double pot[], const int *mode);
int g6_read_neighbour_list_(const int *id);
int g6_read_neighbour_list_old_(const int *id);
int g6_get_neighbour_list_(const int *id, const int *pipe, const int *maxlength, int *length,
                           int list[]);
int g6_set_neighbour_list_sort_mode_(const int *mode);
int g6_get_neighbour_list_sort_mode_(void);
int g6_set_overflow_flag_test_mode_(const int *acc, const int *jerk, const int *pot);
int g6_setfoerrchkmode_(G6_ANY);
int g6_changed_index_(G6_ANY);
int g6_print_chip_status_(G6_ANY);
int g6_setup_njdata_(G6_ANY);

#ifdef __cplusplus
}
#endif
#endif
