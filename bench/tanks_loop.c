// Expected pumping of tanks.pccps, as a hand-written loop in doubles: tanks_loop G RUNS TICKS
// Unlike pccps it does not round the controller's values, cut the noise or decide ties exactly.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static unsigned __int128 state = 1;

static inline double uniform(void) {
  state = state * ((unsigned __int128)0x2360ed051fc65da4 << 64 | 0x4385df649fccf645) + 0x14057b7ef767814f;
  uint64_t x = (uint64_t)(state >> 64) ^ (uint64_t)state, r = state >> 122;
  return (int64_t)((x >> r | x << (-r & 63)) >> 11) * 0x1p-53;
}

// Two normal draws, by Marsaglia's polar method.
static inline void normals(double *a, double *b) {
  double s;
  do *a = 2 * uniform() - 1, *b = 2 * uniform() - 1, s = *a * *a + *b * *b;
  while (s >= 1 || s == 0);
  s = sqrt(-2 * log(s) / s);
  *a *= s, *b *= s;
}

static inline double clamp(double x, double low, double high) { return x < low ? low : x > high ? high : x; }

int main(int argc, char **argv) {
  double unit = pow(10, atoi(argv[1])), step = 1 / unit, used = 0;
  long runs = atol(argv[2]), ticks = atol(argv[3]);
#define GRID(x) (rint((x) * unit) * step)
  for (long run = 0; run < runs; run++) {
    double upper = 1, lower = 1, gauge = 1, pump = 0, level = 1, sum = 0, wave, error;
    for (long t = 0; t < ticks && upper <= 10 && lower <= 10; t++) {
      if (uniform() < 0.85) {
        level = 0.75 * level + 0.25 * gauge;
        pump = GRID(clamp(0.8 * (2 - level) + sum, 0, 3));
        sum = clamp(sum + 0.015 * (2 - level), 0, 2.5);
      }
      used += pump;
      normals(&wave, &error);
      double between = 0.12 * sqrt(upper), leak = uniform() < 0.9 ? 0 : (long)(uniform() * (0.05 * unit + 1)) * step;
      upper = GRID(clamp(upper + 0.1 * pump - between + 0.005 * wave, 0, INFINITY));
      lower = GRID(clamp(lower + between - 0.1 * sqrt(lower) - leak, 0, INFINITY));
      gauge = GRID(lower + 0.02 * error);
    }
  }
  printf("%.4f\n", used / runs);
}
