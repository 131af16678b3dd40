#include "base/diagnosis.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

__attribute__((format(printf, 1, 2))) static rdc_clause say(const char *format, ...) {
  rdc_clause clause;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(clause.text, sizeof clause.text, format, arguments);
  va_end(arguments);
  return clause;
}

static rdc_clause say_of_integrand(rdc_diagnosis d, const char *what) {
  if (isnan(d.x)) return say("%s %s near x = %.9g", d.integrand, what, d.y);
  return say("the %s %s near x = %.9g, y = %.9g%s", d.integrand, what, d.x, d.y,
             d.may_cancel ? "; " RDC_CANCELLATION_ADVICE : "");
}

rdc_clause rdc_describe(rdc_diagnosis d) {
  switch (d.cause) {
  case RDC_DIVERGENCE: return say_of_integrand(d, "is non-integrable");
  case RDC_OVERFLOW: return say_of_integrand(d, "is not finite, perhaps by overflow,");
  case RDC_ROUGH_INTEGRAND: return say_of_integrand(d, "is too rough or oscillatory");
  case RDC_NOISY_INTEGRAND: return say_of_integrand(d, "is noisy data");
  case RDC_SINGULAR_INTEGRAND:
    return say_of_integrand(
        d, "is too singular for double precision (declare the 'singularity' or 'weight')");
  case RDC_ROUNDED_INTEGRAND: return say("rounding errors in the integrand prevent more");
  case RDC_SLOW_DECAY:
    return say("the integrand decays too slowly towards infinity: it is non-integrable, or "
               "rounding spoils it far out");
  case RDC_RESONANCE:
    return say("the equation is singular or too ill-conditioned: 1/lambda is at or near an "
               "eigenvalue of the kernel (condition number %.1e)",
               d.size);
  case RDC_DEFECTIVE_EIGENVALUE:
    return say("an eigenvalue is defective or too ill-conditioned, as when the operator has none "
               "but 0 (condition number %.1e)",
               d.size);
  case RDC_ZERO_DETERMINANT:
    return say("the determinant is 0, or too near it for a relative tolerance: I - lambda K is "
               "singular (condition number %.1e)",
               d.size);
  case RDC_ILL_CONDITIONING:
    return say("the problem is ill-conditioned, and amplifies rounding errors by %.1e", d.size);
  case RDC_CANCELLATION: return say("the kernel is noisy data; " RDC_CANCELLATION_ADVICE);
  case RDC_ROUNDING: return say("rounding errors in double precision prevent more");
  case RDC_UNRESOLVED_SPECTRUM: return say("the kernel's spectrum is unresolved");
  case RDC_NOISY_DATA: return say("the data are noisy near x = %.9g", d.x);
  case RDC_ROUNDED_DATA: return say("the data are noisy near x = %.9g, by rounding", d.x);
  case RDC_NO_LIMIT:
    return say("the solution has no limit at infinity, or nears it too slowly (unresolved at "
               "x = %.3g)",
               d.x);
  case RDC_SINGULAR_SOLUTION:
    return say(
        "the solution is too singular near x = %.9g: rounding leaves no numbers nearer to it", d.x);
  case RDC_UNRESOLVED_SOLUTION: break;
  }
  return say("the solution is unresolved near x = %.9g", d.x);
}
