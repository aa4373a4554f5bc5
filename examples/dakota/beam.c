/* A Dakota analysis driver: a solid steel cantilever, 1 m long, with 2 kN at its tip.
 *
 *     beam PARAMETERS RESULTS
 *
 * It reads a width and a height in mm, and writes the mass (kg), the tip's deflection (mm) and the
 * stress at the root (MPa), from beam theory.
 */
#include <stdio.h>
#include <string.h>

static const double LENGTH = 1000, LOAD = 2000, YOUNG = 210000, DENSITY = 7.85e-6;

int main(int argc, char **argv)
{
    double value, width = 0, height = 0;
    char tag[256];
    int count;

    if (argc != 3) {
        fprintf(stderr, "usage: %s PARAMETERS RESULTS\n", argv[0]);
        return 255;
    }
    FILE *in = fopen(argv[1], "r");
    if (!in || fscanf(in, "%d %255s", &count, tag) != 2) {
        fprintf(stderr, "cannot read %s\n", argv[1]);
        return 255;
    }
    while (count-- > 0 && fscanf(in, "%lf %255s", &value, tag) == 2) {
        if (strcmp(tag, "width") == 0)
            width = value;
        else if (strcmp(tag, "height") == 0)
            height = value;
    }
    fclose(in);

    FILE *out = fopen(argv[2], "w");
    if (!out) {
        perror(argv[2]);
        return 255;
    }
    if (width <= 0 || height <= 0) {
        fprintf(out, "FAIL: width and height must be positive\n");
    } else {
        double inertia = width * height * height * height / 12;
        fprintf(out, "%.16e mass\n", DENSITY * LENGTH * width * height);
        fprintf(out, "%.16e deflection\n", LOAD * LENGTH * LENGTH * LENGTH / (3 * YOUNG * inertia));
        fprintf(out, "%.16e stress\n", LOAD * LENGTH * height / (2 * inertia));
    }
    return fclose(out) == 0 ? 0 : 255;
}
