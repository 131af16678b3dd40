/* The steps of LAPACK's eigensolvers, which every LAPACK has and LAPACKE does not declare. A
 * complex array is given as its doubles, and a Fortran logical as an int. */
#ifndef RDC_LINALG_AUXILIARY_H
#define RDC_LINALG_AUXILIARY_H

#include <lapacke.h>

#define RDC_DLATRD LAPACK_GLOBAL(dlatrd, DLATRD)
#define RDC_ZLATRD LAPACK_GLOBAL(zlatrd, ZLATRD)
#define RDC_DLAHR2 LAPACK_GLOBAL(dlahr2, DLAHR2)
#define RDC_ZLAHR2 LAPACK_GLOBAL(zlahr2, ZLAHR2)
#define RDC_DLAQR3 LAPACK_GLOBAL(dlaqr3, DLAQR3)
#define RDC_ZLAQR3 LAPACK_GLOBAL(zlaqr3, ZLAQR3)
#define RDC_DLAQR5 LAPACK_GLOBAL(dlaqr5, DLAQR5)
#define RDC_ZLAQR5 LAPACK_GLOBAL(zlaqr5, ZLAQR5)

/* A panel of the reduction to tridiagonal form, and to Hessenberg's. */
typedef void rdc_latrd(const char *uplo, const int *n, const int *nb, double *a, const int *lda,
                       double *e, double *tau, double *w, const int *ldw, size_t uplo_length);
typedef void rdc_lahr2(const int *n, const int *k, const int *nb, double *a, const int *lda,
                       double *tau, double *t, const int *ldt, double *y, const int *ldy);
rdc_latrd RDC_DLATRD, RDC_ZLATRD;
rdc_lahr2 RDC_DLAHR2, RDC_ZLAHR2;

/* Aggressive early deflation. */
void RDC_DLAQR3(const int *wantt, const int *wantz, const int *n, const int *ktop, const int *kbot,
                const int *nw, double *h, const int *ldh, const int *iloz, const int *ihiz,
                double *z, const int *ldz, int *ns, int *nd, double *sr, double *si, double *v,
                const int *ldv, const int *nh, double *t, const int *ldt, const int *nv, double *wv,
                const int *ldwv, double *work, const int *lwork);
void RDC_ZLAQR3(const int *wantt, const int *wantz, const int *n, const int *ktop, const int *kbot,
                const int *nw, double *h, const int *ldh, const int *iloz, const int *ihiz,
                double *z, const int *ldz, int *ns, int *nd, double *sh, double *v, const int *ldv,
                const int *nh, double *t, const int *ldt, const int *nv, double *wv,
                const int *ldwv, double *work, const int *lwork);

/* One sweep of the QR algorithm with many shifts. */
void RDC_DLAQR5(const int *wantt, const int *wantz, const int *kacc22, const int *n,
                const int *ktop, const int *kbot, const int *nshfts, double *sr, double *si,
                double *h, const int *ldh, const int *iloz, const int *ihiz, double *z,
                const int *ldz, double *v, const int *ldv, double *u, const int *ldu, const int *nv,
                double *wv, const int *ldwv, const int *nh, double *wh, const int *ldwh);
void RDC_ZLAQR5(const int *wantt, const int *wantz, const int *kacc22, const int *n,
                const int *ktop, const int *kbot, const int *nshfts, double *s, double *h,
                const int *ldh, const int *iloz, const int *ihiz, double *z, const int *ldz,
                double *v, const int *ldv, double *u, const int *ldu, const int *nv, double *wv,
                const int *ldwv, const int *nh, double *wh, const int *ldwh);

#endif
