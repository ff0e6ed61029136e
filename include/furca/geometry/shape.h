#pragma once

// Lets a source file add a value of the key Domain/Shape.

#include <furca/geometry/domain.h>

namespace furca
{
/// A static object of this type, in a file under source/geometry/shapes, makes a shape known.
struct ShapeRegistration {
  using Builder = std::function<Domain(const ParameterFile &)>;
  ShapeRegistration(const std::string &name, Builder builder);
};

/// Whether the user asks for triangles or tetrahedra.
bool wants_simplices(const ParameterFile &file);

Coordinates centre_of(const std::vector<Coordinates> &points);
} // namespace furca
