// Expected energy of House(2) in the rooms model, as a hand-written scalar loop: house_loop G RUNS TICKS
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static unsigned __int128 state = 1;

static inline long below(uint64_t n) {
  state = state * ((unsigned __int128)0x2360ed051fc65da4 << 64 | 0x4385df649fccf645) + 0x14057b7ef767814f;
  uint64_t x = (uint64_t)(state >> 64) ^ (uint64_t)state, r = state >> 122;
  return (unsigned __int128)(x >> r | x << (-r & 63)) * n >> 64;
}

// n / 100 to the nearest, ties to even. No temperature here is negative.
static inline long hundredth(uint64_t n) {
  uint64_t q = (n + 50) / 100;
  return q & ~(uint64_t)(q * 100 == n + 50);
}

int main(int argc, char **argv) {
  long unit = lround(pow(10, atoi(argv[1]))), tenth = unit / 10, runs = atol(argv[2]), ticks = atol(argv[3]), used = 0;
  for (long run = 0; run < runs; run++) {
    long near = 19 * unit, far = 18 * unit, probe = far;
    for (long t = 0; t < ticks && near >= 10 * unit && near <= 26 * unit; t++) {
      long heat = probe < 18 * unit ? 2 : 0, was = near;
      used += heat;
      near = hundredth(70 * was + 25 * far + 30 * unit + 100 * (heat * unit + below(4 * tenth + 1) - 2 * tenth));
      far = hundredth(73 * far + 25 * was + 12 * unit + 100 * (below(2 * tenth + 1) - tenth));
      probe = far + below(2 * tenth + 1) - tenth;
    }
  }
  printf("%.4f\n", (double)used / runs);
}
