/* On the floor: footfalls and walks, and their classes if config.h has a model. */
#ifndef PLACEMENT_H
#define PLACEMENT_H

#include "config.h"

#define PIPELINE_HZ 250
#define FINE_FRAMES 1
#define WIDE_FRAMES 0

#ifdef MODEL_CLASS_COUNT
#define PIPELINE_CLASSES MODEL_CLASS_COUNT
#else
#define PIPELINE_CLASSES 0
#endif

#endif
