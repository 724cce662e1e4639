/* The yardstick for chains: velocity Verlet in doubles for one FPU ring, with nothing sampled or
   measured. The compiler vectorises both loops. It prints site-steps per second. */
#include <stdio.h>
#include <time.h>

#define SITES 1024
#define STEPS 2000000

static double stretch[SITES], momentum[SITES + 1], force[SITES + 1];

static void step(double dt) {
    momentum[SITES] = momentum[0];
    for (int j = 0; j < SITES; j++) {
        stretch[j] += dt * (momentum[j + 1] - momentum[j]);
        force[j + 1] = ((stretch[j] + 2) * stretch[j] + 1) * stretch[j];
    }
    force[0] = force[SITES];
    for (int j = 0; j < SITES; j++) momentum[j] += dt * (force[j + 1] - force[j]);
}

int main(void) {
    for (int j = 0; j < SITES; j++) stretch[j] = -1 + 0.1 * (j * j % 7), momentum[j] = 0.1 * (j % 5);
    clock_t begun = clock();
    for (int n = 0; n < STEPS; n++) step(0.005);
    double rate = 1.0 * SITES * STEPS * CLOCKS_PER_SEC / (clock() - begun);
    printf("%g %g\n", rate, momentum[0]);
}
