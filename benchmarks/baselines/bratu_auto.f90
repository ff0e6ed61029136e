! Speed baseline: Bratu's problem on the unit interval for AUTO, as u' = v, v' = -lambda exp(u).
! PAR(1) is lambda. compare.py compiles this file and gives AUTO its constants.

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim), dfdu(ndim, *), dfdp(ndim, *)
  f = [u(2), -par(1) * exp(u(1))]
end subroutine

subroutine stpnt(ndim, u, par, x)
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: x
  par(1) = 0
  u = 0
end subroutine

subroutine bcnd(ndim, par, icp, nbc, left, right, fb, ijac, dbc)
  integer, intent(in) :: ndim, icp(*), nbc, ijac
  double precision, intent(in) :: par(*), left(ndim), right(ndim)
  double precision, intent(out) :: fb(nbc), dbc(nbc, *)
  fb = [left(1), right(1)]
end subroutine

! AUTO links against these, though the problem needs none of them.
subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
