/* On the belt: steps, bouts and cadence. */
#ifndef PLACEMENT_H
#define PLACEMENT_H

#define PIPELINE_HZ 50
#define PIPELINE_CLASSES 0
#define FINE_FRAMES 0
#define WIDE_FRAMES 0

#endif
