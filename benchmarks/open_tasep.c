/* The yardstick for walls and segments: TASEP by random sequential update, without branches.

   Usage: open_tasep SITES SWEEPS ENTRY EXIT    one segment; a sample of its profile every sweep
          open_tasep SITES SWEEPS RINGS         rings from a step; one sample of each, at the end
   It prints the seconds of CPU times the mean variance of the profile that they bought. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define MOST_SITES 4096
#define BLOCKS 100

static uint8_t site[MOST_SITES + 2];
static uint32_t seen[MOST_SITES + 2];
static double sums[MOST_SITES + 2], squares[MOST_SITES + 2];
static uint64_t counter;

/* Wang Yi's wyrand. */
static inline uint64_t draw(uint64_t *state) {
  uint64_t x = *state += 0x2d358dccaa6c78a5u;
  unsigned __int128 product = (unsigned __int128)x * (x ^ 0x8bb84b93962eacc9u);
  return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static inline void hop(uint64_t from, uint64_t to) {
  uint8_t moves = site[from] & ~site[to];
  site[from] ^= moves, site[to] ^= moves;
}

/* Sites 0 and L + 1 are the reservoirs, which are drawn afresh for every attempt. */
static void sweep_segment(uint64_t L, uint32_t entry, uint32_t exit) {
  uint64_t state = counter;
  for (uint64_t attempt = 0; attempt <= L; attempt++) {
    uint64_t bits = draw(&state), x = (bits >> 32) * (L + 1) >> 32;
    if (x - 1 >= L - 1) site[0] = (uint32_t)bits < entry, site[L + 1] = (uint32_t)bits >= exit;
    hop(x, x + 1);
  }
  counter = state;
}

static void run_ring(uint64_t L, long sweeps) {
  uint64_t state = counter;
  for (uint64_t x = 0; x < L; x++) site[x] = x <= L / 2;
  for (uint64_t attempt = 0; attempt < sweeps * L; attempt++) {
    uint64_t x = (draw(&state) >> 32) * L >> 32;
    hop(x, x < L - 1 ? x + 1 : 0);
  }
  counter = state;
}

int main(int argc, char **argv) {
  long L = atol(argv[1]), sweeps = atol(argv[2]);
  int is_segment = argc == 5, first = is_segment;
  long samples = (is_segment ? sweeps : atol(argv[3])) / BLOCKS;
  uint32_t entry = is_segment ? atof(argv[3]) * 0x1p32 : 0;
  uint32_t exit = is_segment ? atof(argv[4]) * 0x1p32 : 0;
  /* The burn-in is not charged for. */
  for (long k = 0; is_segment && k < samples; k++) sweep_segment(L, entry, exit);

  clock_t begun = clock();
  for (int block = 0; block < BLOCKS; block++) {
    for (long x = 0; x < L; x++) seen[x] = 0;
    for (long k = 0; k < samples; k++) {
      if (is_segment) sweep_segment(L, entry, exit); else run_ring(L, sweeps);
      for (long x = 0; x < L; x++) seen[x] += site[first + x];
    }
    for (long x = 0; x < L; x++) {
      double mean = (double)seen[x] / samples;
      sums[x] += mean, squares[x] += mean * mean;
    }
  }
  double seconds = (double)(clock() - begun) / CLOCKS_PER_SEC, variance = 0;
  for (long x = 0; x < L; x++)
    variance += (squares[x] - sums[x] * sums[x] / BLOCKS) / (BLOCKS - 1) / BLOCKS / L;
  printf("%g\n", seconds * variance);
}
