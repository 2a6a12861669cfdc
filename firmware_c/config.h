/* The settings of a plain `make`. `pisada flash` writes its own, with the model: docs/atmega.md. */
#define CONFIG_FIRMWARE "0.1.0"
#define CONFIG_BOARD "uno"
#define CONFIG_SEED 0UL
#define CONFIG_SENSOR SENSOR_ANY
#define CONFIG_RADIO_BAUD 0UL
