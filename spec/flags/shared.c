/* A function that probe.c calls, and a variable that -fcommon would make common. The library must
 * export neither. */
volatile double rdc_last_value;

double rdc_unknown(double value) {
  rdc_last_value = value;
  return rdc_last_value;
}
