/* On the thigh and the shank: heel strikes, bouts and the knee's range of motion. */
#ifndef PLACEMENT_H
#define PLACEMENT_H

#define PIPELINE_HZ 50
#define PIPELINE_CLASSES 0
#define FINE_FRAMES 0
#define WIDE_FRAMES 1

#endif
