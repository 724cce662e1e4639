/* The yardstick for equations: the scheme of docs/langevin.md in doubles, for two modes on one ring,
   with nothing measured. The compiler vectorises every loop but that of the noise. It prints
   site-steps per second. The numbers are those of langevin_speed.py. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define SITES 1024
#define STEPS 50000
#define DT 0.0625
#define DIFFUSION 0.5
#define SELF (0.3 / 3)  /* G111 */
#define CROSS (0.5 / 3) /* G122 and G212 */

static double phi[2][SITES], guess[2][SITES + 1], gain[2][SITES];
static double kick[2][SITES], current[2][SITES + 1]; /* current[m][j] enters site j */

static void draw_kicks(void) {
    static uint64_t bits = 0x9E3779B97F4A7C15u;
    double unit = sqrt(2 * DIFFUSION / DT), sizes[8];
    for (int k = 0; k < 8; k++)
        sizes[k] = (k & 1 ? -unit : unit) * sqrt(k < 2 ? 1 + sqrt(6) : 1 - sqrt(2.0 / 3));
    for (int m = 0; m < 2; m++)
        for (int j = 0; j < SITES; j += 16) {
            bits ^= bits >> 12;
            bits ^= bits << 25;
            bits ^= bits >> 27;
            for (int k = 0; k < 16; k++) kick[m][j + k] = sizes[(bits >> (3 * k)) & 7];
        }
}

static void stage(double share, double look) {
    double *a = guess[0], *b = guess[1];
    a[SITES] = a[0];
    b[SITES] = b[0];
    for (int j = 0; j < SITES; j++) {
        double a_both = a[j] + a[j + 1], b_both = b[j] + b[j + 1];
        double aa = a[j] * a_both + a[j + 1] * a[j + 1], bb = b[j] * b_both + b[j + 1] * b[j + 1];
        double ab = a_both * b_both + a[j] * b[j] + a[j + 1] * b[j + 1];
        current[0][j + 1] = kick[0][j] + DIFFUSION * (a[j] - a[j + 1]) + SELF * aa + CROSS * bb;
        current[1][j + 1] = kick[1][j] + DIFFUSION * (b[j] - b[j + 1]) + CROSS * ab;
    }
    for (int m = 0; m < 2; m++) {
        current[m][0] = current[m][SITES];
        for (int j = 0; j < SITES; j++) {
            double slope = current[m][j] - current[m][j + 1];
            gain[m][j] += share * DT * slope;
            guess[m][j] = phi[m][j] + look * DT * slope;
        }
    }
}

int main(void) {
    clock_t begun = clock();
    for (int n = 0; n < STEPS; n++) {
        draw_kicks();
        memset(gain, 0, sizeof gain);
        stage(1.0 / 6, 0.5);
        stage(1.0 / 3, 0.5);
        stage(1.0 / 3, 1);
        stage(1.0 / 6, 0);
        for (int m = 0; m < 2; m++)
            for (int j = 0; j < SITES; j++) guess[m][j] = phi[m][j] += gain[m][j];
    }
    double rate = 1.0 * SITES * STEPS * CLOCKS_PER_SEC / (clock() - begun), squares = 0;
    for (int j = 0; j < SITES; j++) squares += phi[0][j] * phi[0][j];
    printf("%g %g\n", rate, squares / SITES);
}
