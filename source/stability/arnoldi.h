#pragma once

// Arnoldi's method for a real or a complex map (Saad, Numerical Methods for Large Eigenvalue
// Problems, 2011, chapter 6).

#include "stability/shifted_solves.h"

#include <cstdint>

namespace furca
{
struct RitzValue {
  Complex value;
  /// The residual, relative to the value.
  double residual;
  /// The condition number of the value in the projected map. That in the whole map is no smaller.
  double condition = 1;
  /// The vector in the basis of the run.
  std::vector<Complex> coordinates{};
};

/// The matrix H in T V = V H, where the columns of V are an orthonormal basis of the Krylov space
/// of a map T.
struct Hessenberg {
  /// By decreasing modulus. Of a real map's complex pair, the one above the real axis stands.
  std::vector<RitzValue> ritz_values() const;

  /// Whether the start can have no more than `part` along a unit left eigenvector w, if that has
  /// this eigenvalue. Basis vector j is a known polynomial p_j of T times the start. So w' V is the
  /// start's part times the row of all p_j(value), and that row is no longer than w.
  bool excludes(Complex value, double part) const;

  /// Column j has j + 2 entries.
  std::vector<std::vector<Complex>> columns;
  double length_of_start = 0;
  bool is_real = true;
};

class Arnoldi
{
public:
  using Map = std::function<ComplexVector(const ComplexVector &)>;

  /// `deflated` are orthonormal vectors that span an invariant subspace, which is left out.
  /// `dimension` is that of the space on which the map acts, with those vectors.
  Arnoldi(Map transform, const std::vector<Vector> &deflated, std::uint64_t dimension,
          Vector start);

  /// Takes so many steps, or fewer if the Krylov space ends.
  void advance(unsigned n_steps);
  bool has_ended() const { return basis[0].size() == projection.columns.size(); }

  /// It has one part if it is real.
  ComplexVector vector_of(const RitzValue &ritz) const;

  Hessenberg projection;

private:
  /// Takes the part in the span from a vector, and returns the coordinates of that part.
  std::vector<Complex> orthogonalise(ComplexVector &x) const;

  Map map;
  const std::vector<Vector> &left_out;
  std::uint64_t room;
  /// The real and the imaginary parts. The basis of a real map has none of the latter.
  std::array<std::vector<Vector>, 2> basis;
};

struct RitzPair : RitzValue {
  ComplexVector vector;
};

struct ArnoldiRequest {
  Operator map;
  /// Orthonormal vectors that span an invariant subspace, which is left out.
  std::vector<Vector> deflated;
  /// Gives a new vector without symmetry at each call.
  std::function<Vector()> generic_vector;
  unsigned least_steps, most_steps;
  /// It is asked after each further step, with the values by decreasing modulus.
  std::function<bool(const std::vector<RitzValue> &)> is_done;
  /// The dimension of the space on which the map acts, with the deflated vectors.
  std::uint64_t dimension;
};

/// The Ritz pairs of one run on a real map, by decreasing modulus. A complex pair stands once.
std::vector<RitzPair> arnoldi(const ArnoldiRequest &request);

/// As arnoldi(), from the map's whole matrix. A multiple eigenvalue is listed as often as it
/// occurs.
std::vector<RitzPair> all_eigenpairs(const ArnoldiRequest &request);

/// Appends the part of a vector that is orthogonal to an orthonormal basis, with length 1. Returns
/// false, and appends nothing, if that part is no longer than `least_length`.
bool add_orthonormal(std::vector<Vector> &basis, Vector v, double least_length = 0);

/// The number of evolving unknowns of a problem with dynamics, over all ranks.
std::uint64_t count_evolving(Problem &problem);
} // namespace furca
