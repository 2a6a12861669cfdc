/* The user's int8 network: dense layers and a softmax, with the same bits as pisada_device/int8,
 * and so as TensorFlow Lite Micro. `pisada flash` writes the MODEL_ macros. */
#include "floor.h"

#if PIPELINE_CLASSES

STATIC_ASSERT(the_model_is_for_these_codes, MODEL_CODE_COUNT == CODE_COUNT);
STATIC_ASSERT(its_layers_fit_the_bins, MODEL_WIDEST_LAYER <= BIN_WORDS);

static ROM struct PACKED input {
    uint8_t code;
    int16_t offset;
    int16_t gain; /* in 256ths */
} inputs[] = MODEL_INPUTS;

static ROM struct layer {
    int32_t multiplier; /* in units of 2**-31 */
    int8_t shift;       /* to the right */
    uint8_t outputs;
    int8_t zero;
    int8_t lowest;
    int8_t highest;
} layers[] = MODEL_LAYERS;

/* For each output of each layer: a weight for each input, and a bias that allows for their zero. */
static ROM int8_t weights[] = MODEL_WEIGHTS;
static ROM int32_t biases[] = MODEL_BIASES;
/* Of each distance below the largest logit, times 2**31, until it is nil. */
static ROM int32_t exponentials[] = MODEL_EXPONENTIALS;

/* (a * b + 2**30) >> 31, where `b` is not negative. One bit at a time is the least code. */
static int32_t high_product(int32_t a, uint32_t b)
{
    int32_t product = 0;
    for (uint8_t bit = 0; bit < 31; bit++, b >>= 1) {
        int32_t term = b & 1 ? a : 0;
        uint8_t carry = (uint8_t)((product & 1) + (term & 1) + (bit == 30));
        product = (product >> 1) + (term >> 1) + (carry >> 1);
    }
    return product;
}

/* Rounds twice, as gemmlowp does, and holds the result within the layer's range. */
static int8_t rescaled(int32_t value, const struct layer *layer)
{
    int8_t shift = layer->shift;
    for (; shift < 0; shift++)
        value *= 2;
    value = high_product(value, (uint32_t)layer->multiplier);
    if (shift) {
        value -= value < 0; /* halves round away from zero */
        while (--shift)
            value >>= 1;
        value = (value >> 1) + (value & 1);
    }
    value += layer->zero;
    return (int8_t)MAX(layer->lowest, MIN(value, layer->highest));
}

/* The multiplier for 256 / `total`, by gemmlowp's Newton-Raphson division. */
static int32_t reciprocal(int32_t total)
{
    /* It starts from 48/17 - 32/17 `total`, with 29 fractional bits. */
    int32_t estimate = high_product(-1010580540, (uint32_t)total) + 1515870810;
    for (uint8_t round = 0; round < 3; round++) {
        int32_t error = ((int32_t)1 << 29) - high_product(total, (uint32_t)estimate);
        estimate += 4 * high_product(error, (uint32_t)estimate);
    }
    return estimate >> 30 ? INT32_MAX : 2 * estimate;
}

static int32_t exponential(int16_t below)
{
    return below < (int16_t)COUNT_OF(exponentials) ? exponentials[below] : 0;
}

static void softmax(const int8_t *logits, uint8_t *probabilities)
{
    int8_t largest = INT8_MIN;
    for (uint8_t index = 0; index < PIPELINE_CLASSES; index++)
        largest = MAX(largest, logits[index]);
    int32_t total = 0;
    for (uint8_t index = 0; index < PIPELINE_CLASSES; index++)
        total += ((exponential(largest - logits[index]) >> 11) + 1) >> 1;
    struct layer scale = {.shift = 34, .zero = INT8_MIN, .lowest = INT8_MIN, .highest = INT8_MAX};
    for (; total < (int32_t)1 << 30; total *= 2)
        scale.shift--;
    scale.multiplier = reciprocal(total);
    for (uint8_t index = 0; index < PIPELINE_CLASSES; index++) {
        int8_t output = rescaled(exponential(largest - logits[index]), &scale);
        probabilities[index] = (uint8_t)output ^ 0x80;
    }
}

static int8_t scaled_input(ROM struct input *input)
{
    int32_t value = (((int32_t)codes[input->code] - input->offset) * input->gain + 128) >> 8;
    return (int8_t)MAX(INT8_MIN, MIN(value, INT8_MAX));
}

void classify(uint8_t *probabilities)
{
    /* The window has closed, so its bins are free to hold a layer's inputs and outputs. */
    int8_t *in = (int8_t *)bins;
    int8_t *out = in + BIN_WORDS;
    uint8_t width = COUNT_OF(inputs);
    for (uint8_t index = 0; index < width; index++)
        in[index] = scaled_input(&inputs[index]);

    ROM int8_t *weight = weights;
    ROM int32_t *bias = biases;
    for (ROM struct layer *next = layers; next < layers + COUNT_OF(layers); next++) {
        struct layer layer = *next;
        for (uint8_t output = 0; output < layer.outputs; output++) {
            int32_t sum = *bias++;
            for (uint8_t index = 0; index < width; index++)
                sum += *weight++ * in[index];
            out[output] = rescaled(sum, &layer);
        }
        int8_t *spent = in;
        in = out;
        out = spent;
        width = layer.outputs;
    }
    softmax(in, probabilities);
}

#endif
