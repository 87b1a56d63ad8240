! One orbit of a binary by the Hermite scheme, with forces from GRAPE-6.
!
!   gfortran binary.f90 $(grape6-sim libg6) -o binary && GRAPE6_SUMMARY=summary.json ./binary
program binary
  implicit none
  integer, parameter :: n = 2, indices(n) = [1, 2]
  real(8), parameter :: dt = 1d0 / 64, mass = 0.5d0, zero(3) = 0, h2(n) = 0
  real(8) :: x(3, n) = 0, v(3, n) = 0, a(3, n) = 0, j(3, n) = 0, pot(n) = 0
  real(8) :: x0(3, n), v0(3, n), a0(3, n), j0(3, n), t = 0
  integer :: step

  x(1, :) = [0.5d0, -0.5d0]
  v(2, :) = [0.5d0, -0.5d0]
  call g6_open(0)
  call store()
  call forces()
  do step = 1, 402
    call store()
    x0 = x; v0 = v; a0 = a; j0 = j
    t = t + dt
    x = x0 + dt * (v0 + dt * (a0 / 2 + dt * j0 / 6))
    v = v0 + dt * (a0 + dt * j0 / 2)
    call forces()
    v = v0 + dt * (a0 + a) / 2 + dt**2 * (j0 - j) / 12
    x = x0 + dt * (v0 + v) / 2 + dt**2 * (a0 - a) / 12
  end do
  call g6_close(0)
  print '(a, f8.5, a, es9.2)', 't ', t, ' error ', norm2(2 * x(:, 1) - [cos(t), sin(t), 0d0])

contains

  subroutine store()
    integer :: i
    do i = 1, n
      call g6_set_j_particle(0, i - 1, indices(i), t, dt, mass, zero, j(:, i) / 6, a(:, i) / 2, &
                             v(:, i), x(:, i))
    end do
  end subroutine

  subroutine forces()
    integer, external :: g6calc_lasthalf
    call g6_set_ti(0, t)
    call g6calc_firsthalf(0, n, n, indices, x, v, a, j, pot, 0d0, h2)
    if (g6calc_lasthalf(0, n, n, indices, x, v, 0d0, h2, a, j, pot) /= 0) stop 1
  end subroutine

end program
