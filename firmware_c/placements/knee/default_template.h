/* The shipped template, for a plain `make`. `pisada flash` writes one into its config.h. */
#define TEMPLATE_NAME "106dad95"
#define TEMPLATE_LEAST_DEG (-1)
#define TEMPLATE_DELAY_MS (25)
#define TEMPLATE_SHAPE \
    {-24, -17, -9, -4, -4, -8, -14, -20, -27, -32, -35, -34, -30, \
     -20, -2, 22, 45, 61, 67, 63, 50, 31, 8, -14, -27, -24}
