/* The yardstick: one ring, random sequential update by table look-up, without branches.

   Usage: scalar SWEEPS MOVE...   with each MOVE as LEFT,RIGHT,NEW_LEFT,NEW_RIGHT,RATE
   Define SITES, STATES, and OUTCOMES (the most moves of any one pair) when compiling.
   It prints the site-time per second of CPU, and the moves made per site and unit time. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* An attempt flips the bits of every outcome whose limit is above its random number, so an
   outcome stores how its flips differ from the next one's. */
static uint64_t limit[OUTCOMES][STATES * STATES];
static uint8_t flip_left[OUTCOMES][STATES * STATES], flip_right[OUTCOMES][STATES * STATES];

/* Wang Yi's wyrand. */
static inline uint64_t draw(uint64_t *counter) {
  uint64_t x = *counter += 0x2d358dccaa6c78a5u;
  unsigned __int128 product = (unsigned __int128)x * (x ^ 0x8bb84b93962eacc9u);
  return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* Fill the tables, and return the rate of attempts on a bond. */
static double read_moves(int count, char **moves) {
  double reached[OUTCOMES + 1][STATES * STATES] = {{0}}, fastest = 0;
  int outcomes[STATES * STATES] = {0};
  for (int m = 0; m < count; m++) {
    int a, b, new_a, new_b;
    double rate;
    if (sscanf(moves[m], "%d,%d,%d,%d,%lf", &a, &b, &new_a, &new_b, &rate) != 5) exit(2);
    int pair = a * STATES + b, k = outcomes[pair]++;
    reached[k + 1][pair] = reached[k][pair] + rate;
    if (reached[k + 1][pair] > fastest) fastest = reached[k + 1][pair];
    for (int j = k ? k - 1 : 0; j <= k; j++) {
      flip_left[j][pair] ^= a ^ new_a;
      flip_right[j][pair] ^= b ^ new_b;
    }
  }
  for (int k = 0; k < OUTCOMES; k++)
    for (int pair = 0; pair < STATES * STATES; pair++)
      limit[k][pair] = reached[k + 1][pair] / fastest * 0x1p32;
  return fastest;
}

int main(int argc, char **argv) {
  double rate = read_moves(argc - 2, argv + 2);
  uint64_t counter = 0, made = 0, attempts = (uint64_t)atol(argv[1]) * SITES;
  uint8_t site[SITES];
  for (int x = 0; x < SITES; x++) site[x] = draw(&counter) % STATES;

  clock_t begun = clock();
  for (uint64_t left_to_do = attempts; left_to_do; left_to_do--) {
    uint64_t bits = draw(&counter), u = bits & 0xffffffff;
    uint64_t x = (bits >> 32) * SITES >> 32, y = x < SITES - 1 ? x + 1 : 0;
    uint8_t a = site[x], b = site[y];
    unsigned pair = a * STATES + b;
#ifdef EXCHANGES /* every move swaps the two sites, which spares a look-up */
    uint64_t moves = u < limit[0][pair];
    uint8_t flips = (a ^ b) & -moves;
    a ^= flips, b ^= flips;
#else
    uint64_t moves = 0;
    for (int k = 0; k < OUTCOMES; k++) {
      uint64_t below = u < limit[k][pair];
      a ^= flip_left[k][pair] & -below, b ^= flip_right[k][pair] & -below;
      moves |= below;
    }
#endif
    site[x] = a, site[y] = b;
    made += moves;
  }
  double seconds = (double)(clock() - begun) / CLOCKS_PER_SEC;
  printf("%g %g\n", attempts / rate / seconds, made * rate / attempts);
}
