! Speed baseline: two systems on the unit interval as ODEs for AUTO, with exact Jacobians. Each field
! has its values at m collocation points. orbits_auto.py writes the file 'system', which says which
! system it is, and has the matrix of its transport and its first steady state.
module collocation
  implicit none
  integer, parameter :: brusselator = 1
  integer :: model, m = 0
  double precision :: first_parameter
  double precision, allocatable :: transport(:, :), start(:)
contains
  subroutine load()
    if (m > 0) return
    open (77, file='system', status='old')
    read (77, *) model, m, first_parameter
    allocate (transport(m, m), start(2 * m))
    read (77, *) transport, start
    close (77)
  end subroutine
end module

subroutine func(ndim, w, icp, par, ijac, f, dfdu, dfdp)
  use collocation
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: w(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: a = 2, b = 5.45d0, heat = 0.5d0, gamma = 25, beta = 2.5d0
  double precision, dimension(ndim / 2) :: u, v, flow_u, flow_v, rate, by_u, by_v
  double precision :: factor(2), reaction(ndim / 2, 2, 2)
  integer :: i
  call load()
  u = w(:m)
  v = w(m + 1:)
  if (model == brusselator) then
    factor = [0.008d0, 0.004d0] / par(1)**2
    flow_u = factor(1) * matmul(transport, u - a)
    flow_v = factor(2) * matmul(transport, v - b / a)
    f = [flow_u + a - (b + 1) * u + u**2 * v, flow_v + b * u - u**2 * v]
    if (ijac == 0) return
    reaction = reshape([2 * u * v - b - 1, b - 2 * u * v, u**2, -u**2], shape(reaction))
    if (ijac == 2) dfdp(:, 1) = -2 / par(1) * [flow_u, flow_v]
  else
    factor = 1
    by_v = par(1) * exp(gamma - gamma / u)
    rate = by_v * v
    f = [matmul(transport, u - 1) - beta * (u - 1) + heat * rate, matmul(transport, v - 1) - rate]
    if (ijac == 0) return
    by_u = rate * gamma / u**2
    reaction = reshape([heat * by_u - beta, -by_u, heat * by_v, -by_v], shape(reaction))
    if (ijac == 2) dfdp(:, 1) = [heat * rate, -rate] / par(1)
  end if
  dfdu = 0
  dfdu(:m, :m) = factor(1) * transport
  dfdu(m + 1:, m + 1:) = factor(2) * transport
  do i = 1, m
    dfdu([i, m + i], [i, m + i]) = dfdu([i, m + i], [i, m + i]) + reaction(i, :, :)
  end do
end subroutine

subroutine stpnt(ndim, w, par, t)
  use collocation
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: w(ndim), par(*)
  double precision, intent(in) :: t
  call load()
  par(1) = first_parameter
  w = start
end subroutine

! AUTO links against these, though the problems need none of them.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
