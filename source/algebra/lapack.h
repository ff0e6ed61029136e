#pragma once

#include <cstddef>

// The LAPACK routines in use. deal.II's wrappers cost seconds a file to compile, and lack the
// banded and the nonsymmetric generalised ones. The trailing sizes are Fortran's string lengths.
extern "C" {
void dgetrf_(const int *m, const int *n, double *a, const int *lda, int *pivots, int *info);
void dgesv_(const int *n, const int *n_rhs, double *a, const int *lda, int *pivots, double *b,
            const int *ldb, int *info);
void dgelss_(const int *m, const int *n, const int *n_rhs, double *a, const int *lda, double *b,
             const int *ldb, double *singular_values, const double *cutoff, int *rank, double *work,
             const int *n_work, int *info);
void dsygv_(const int *type, const char *job, const char *triangle, const int *n, double *a,
            const int *lda, double *b, const int *ldb, double *values, double *work,
            const int *n_work, int *info, std::size_t, std::size_t);
void dggev_(const char *left, const char *right, const int *n, double *a, const int *lda, double *b,
            const int *ldb, double *real, double *imaginary, double *denominator, double *vl,
            const int *ldvl, double *vr, const int *ldvr, double *work, const int *n_work,
            int *info, std::size_t, std::size_t);
void dgbtrf_(const int *m, const int *n, const int *lower, const int *upper, double *band,
             const int *ldab, int *pivots, int *info);
}
