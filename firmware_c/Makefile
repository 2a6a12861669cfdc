# Pisada for the ATmega328P. See docs/atmega.md.

# Each is a folder of placements/. The EEPROM names them by their place here: add at the end.
PLACEMENTS := waist floor knee

BUILD ?= build
CONFIG ?= config.h

CC = avr-gcc
OBJCOPY = avr-objcopy
FLASH_BYTES := 30000
STATIC_RAM_BYTES := 1500

# The last three keep values out of registers that an 8-bit processor would only spill: 1 kB.
FOR_SIZE := -Os -flto -mrelax -mcall-prologues -mstrict-X -fshort-enums -ffunction-sections \
	-fdata-sections -fno-gcse -fno-move-loop-invariants -fira-algorithm=priority
# -fasm admits the one extension that is needed, the __flash qualifier.
CFLAGS := -std=c99 -fasm -Wall -Wextra -Werror -Wshadow -Wstrict-prototypes -Wvla \
	-mmcu=atmega328p -DF_CPU=16000000UL -g -fno-common $(FOR_SIZE)
LDFLAGS := -Wl,--gc-sections -Wl,--defsym=__TEXT_REGION_LENGTH__=$(FLASH_BYTES) \
	-Wl,--defsym=__DATA_REGION_LENGTH__=$(STATIC_RAM_BYTES)
CPPCHECK := cppcheck --quiet --error-exitcode=1 --std=c99 --platform=avr8 --library=avr \
	--enable=warning,style,performance,portability --inline-suppr -U__AVR__ -DF_CPU=16000000UL

# For the placement that a rule is making.
SOURCES = $(wildcard core/*.c avr/*.c placements/$*/*.c)
CPPFLAGS = -I$(BUILD) -Icore -Iplacements/$* -DPLACEMENT_NAME='"$*"' \
	-DPLACEMENT_NAMES='$(foreach name,$(PLACEMENTS),"$(name)\0")'

.PHONY: all check clean always $(PLACEMENTS)
.SECONDARY:
.DELETE_ON_ERROR:
.SECONDEXPANSION:

all: $(PLACEMENTS)

$(PLACEMENTS): %: $(BUILD)/%.hex

# A copy that changes only with the content, so that naming another file also rebuilds.
$(BUILD)/config.h: always
	@mkdir -p $(BUILD)
	@cmp -s "$(CONFIG)" $@ || cat "$(CONFIG)" > $@

$(BUILD)/%.elf: $(wildcard core/* avr/*) $$(wildcard placements/$$*/*) $(BUILD)/config.h Makefile
	$(CC) $(CFLAGS) $(CPPFLAGS) $(SOURCES) $(LDFLAGS) -o $@

$(BUILD)/%.hex: $(BUILD)/%.elf
	$(OBJCOPY) -O ihex -j .text -j .data $< $@

check: $(PLACEMENTS:%=check-%)

check-%: $(BUILD)/config.h
	$(CPPCHECK) $(CPPFLAGS) $(SOURCES)

clean:
	rm -f $(BUILD)/config.h $(foreach name,$(PLACEMENTS),$(BUILD)/$(name).elf $(BUILD)/$(name).hex)
