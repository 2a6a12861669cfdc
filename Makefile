# Every target installs what it needs, into .venv and from Debian's packages.

PYTHON ?= python3
PISADA_DATA ?= ../shared/data
HAPT ?= $(PISADA_DATA)/hapt/HAPT.tar.xz
MOTIONSENSE ?= $(PISADA_DATA)/motionsense/MotionSense.tar.xz
HUGADB ?= $(PISADA_DATA)/hugadb/HuGaDB.tar.xz
BIN := .venv/bin
# One more than there are cores, since many tests wait on a serial port.
WORKERS ?= $(shell echo $$(($$(getconf _NPROCESSORS_ONLN) + 1)))
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
STUBS := micropython-rp2-stubs==1.29.0.post1 micropython-stdlib-stubs==1.29.0.post2
TEST_PACKAGES := chromium gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm \
	gcc libc6-dev libsimavr-dev gcc-avr avr-libc avrdude arduino-core-avr cppcheck

.PHONY: demo install test test-packages emulators lint accuracy cascade-accuracy waist-model pocket-model \
	knee-model

demo: install
	$(BIN)/pisada demo

install: .venv/installed

# Side by side, since installing and type checking each leave a core idle.
test:
	$(MAKE) --no-print-directory --jobs=2 --output-sync lint emulators
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=$(WORKERS) --dist=worksteal

test-packages: | $(BIN)/pip  # which may need apt too
	tools/system-packages $(TEST_PACKAGES)

emulators: test-packages .venv/installed-dev
	$(BIN)/python -m tools.arm

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --config-file device/mypy.ini

accuracy: .venv/installed-dev
	$(BIN)/python -m tools.accuracy.steps
	$(BIN)/python -m tools.accuracy.activity
	$(BIN)/python -m tools.accuracy.pocket
	$(BIN)/python -m tools.accuracy.knee
	$(BIN)/python -m tools.accuracy.knee_activity
	$(BIN)/python -m tools.accuracy.knee_curves
	$(BIN)/python -m tools.accuracy.knee_detectors
	$(BIN)/python -m tools.accuracy.ankle
	$(BIN)/python -m tools.accuracy.orientation
	$(BIN)/python -m tools.accuracy.strides
	$(BIN)/python -m tools.accuracy.freezing
	$(BIN)/python -m tools.accuracy.floor
	$(BIN)/python -m tools.accuracy.counts
	$(BIN)/python -m tools.accuracy.templates

cascade-accuracy: .venv/installed-dev
	$(BIN)/pisada dataset hapt $(HAPT) --out build/hapt
	$(BIN)/pisada train build/hapt/labels.csv --test build/hapt/labels-test.csv --placement waist \
		--method cascade --out build/cascade
	$(BIN)/pisada train build/hapt/labels.csv --test build/hapt/labels-test.csv --placement waist \
		--method cascade --set input=raw --out build/cascade-raw
	$(BIN)/python -m tools.accuracy.cascade build/cascade build/cascade-raw

waist-model: .venv/installed-dev
	$(BIN)/pisada dataset hapt $(HAPT) --out build/hapt
	$(BIN)/pisada train build/hapt/labels.csv --placement waist --out models/waist \
		--test build/hapt/labels-test.csv

pocket-model: .venv/installed-dev
	$(BIN)/pisada dataset motionsense $(MOTIONSENSE) --out build/motionsense
	$(BIN)/pisada train build/motionsense/labels.csv --placement pocket --out models/pocket \
		--test build/motionsense/labels-test.csv

# Classes 1 to 8: too few people cycled, or rode in a lift or a car.
knee-model: .venv/installed-dev
	$(BIN)/pisada dataset hugadb $(HUGADB) --out build/hugadb
	for part in labels labels-test; do grep -Ev ',(cycling|lift_up|lift_down|sitting_in_car),' \
		build/hugadb/$$part.csv > build/hugadb/$$part-1-8.csv; done
	$(BIN)/pisada train build/hugadb/labels-1-8.csv --placement knee --out models/knee \
		--test build/hugadb/labels-test-1-8.csv

$(BIN)/pip:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || tools/system-packages python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --no-compile --editable '.[train,esp32,dev]'
	$(PIP) --upgrade --target .venv/typings $(STUBS)
	touch $@
