/* Runs the portable firmware on the host, on a board made of arrays. Commands come one to a line
 * on standard input, and each is answered by a line. support.py explains them.
 *
 * The firmware runs in a child process, so that a power cut or a reset, which end the child, leave
 * nothing behind but what `world` holds.
 */
#define _DEFAULT_SOURCE
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "app.h"
#include "ds3231.h"
#include "framing.h"
#include "kept.h"
#include "pipeline.h"
#include "rate.h"
#include "totals.h"

#define LONGEST_LINE 8192
#define EEPROM_WRITE_MS 4
#define DS3231_REGISTERS 0x13
#define SENSOR_PERIOD_MS (FINE_FRAMES ? 4 : 16)
#define FIFO_FRAMES 32
#define I2C_BYTE_US 25
#define MPU_SAMPLE_BYTES 12

/* The linker's names for the ends of the UNINITIALISED variables. */
extern uint8_t __start_noinit[], __stop_noinit[];

static struct {
    uint8_t eeprom[BOARD_EEPROM_BYTES];
    uint32_t wear[BOARD_EEPROM_BYTES];
    uint8_t ram[512];
    uint64_t writes;
    uint64_t last_write; /* the firmware is stopped in this one, if it is not 0 */
    int torn_value;      /* what that leaves in its byte; negative for the right value */
    uint8_t clock[DS3231_REGISTERS];
    bool has_clock;
    bool has_no_sensor;
    uint32_t noise;
} *world;

static uint64_t now_ms, past_us, eeprom_busy_until_ms, sampled_until_ms;
static uint8_t sensor_registers[0x30] = {0xAD, 0x1D, 0xED};

static void stop(void)
{
    memcpy(world->ram, __start_noinit, (size_t)(__stop_noinit - __start_noinit));
    world->last_write = 0;
    puts(" stopped");
    fflush(stdout);
    _exit(0);
}

uint16_t board_ticks_ms(void) { return (uint16_t)now_ms; }
uint16_t board_ticks_us(void) { return (uint16_t)(1000 * now_ms + past_us); }
void board_idle(void) { now_ms++, past_us = 0; }
void board_take_radio_speed(void) {}
int16_t board_heel(uint16_t age_ms) { return (int16_t)age_ms; }
void board_led(bool lit) { (void)lit; }
uint32_t board_noise(void) { return ++world->noise * 0x9E3779B9U; }
void board_send(uint8_t byte) { printf("%02x", byte); }
bool board_free_i2c(void) { return true; }
void board_trace_number(int32_t number) { printf(" <%" PRId32, number); }
void board_trace_kind(uint8_t kind) { printf(" >%d ", kind); }
bool board_eeprom_is_busy(void) { return now_ms < eeprom_busy_until_ms; }

uint8_t board_eeprom_read(uint16_t address)
{
    if (board_eeprom_is_busy() || address >= BOARD_EEPROM_BYTES)
        abort();
    return world->eeprom[address];
}

void board_eeprom_begin_write(uint16_t address, uint8_t byte)
{
    board_eeprom_read(address);
    world->eeprom[address] = byte;
    world->wear[address]++;
    eeprom_busy_until_ms = now_ms + EEPROM_WRITE_MS;
    if (++world->writes == world->last_write) {
        if (world->torn_value >= 0)
            world->eeprom[address] = (uint8_t)world->torn_value;
        stop();
    }
}

/* For the knee, two MPU-6050s on clocks of their own. All their axes feel the same triangle wave,
 * of the full range and a second long. */
static struct mpu {
    uint64_t period_us;
    uint64_t taken_bytes; /* since time began */
    uint8_t registers[0x80];
} mpus[2] = {{9650, 0, {[0x75] = 0x68}}, {10390, 0, {[0x75] = 0x68}}};

static struct mpu *mpu_at(uint8_t address, uint8_t transferred_bytes)
{
    if (!WIDE_FRAMES || address >> 1 != 0x68 >> 1 || world->has_no_sensor)
        return NULL;
    past_us += I2C_BYTE_US * (3U + transferred_bytes);
    now_ms += past_us / 1000;
    past_us %= 1000;
    return &mpus[address & 1];
}

static uint64_t made_bytes(const struct mpu *mpu)
{
    return (1000 * now_ms + past_us) / mpu->period_us * MPU_SAMPLE_BYTES;
}

static uint8_t pop(struct mpu *mpu)
{
    uint64_t made_us = (mpu->taken_bytes / MPU_SAMPLE_BYTES + 1) * mpu->period_us;
    int64_t phase_us = (int64_t)(made_us % 1000000);
    uint16_t value = (uint16_t)(llabs(phase_us - 500000) * 65535 / 500000 - 32768);
    return (uint8_t)(mpu->taken_bytes++ % 2 ? value : value >> 8);
}

static void read_mpu(struct mpu *mpu, uint8_t first, uint8_t *bytes, uint8_t count)
{
    uint64_t level = MIN(made_bytes(mpu) - mpu->taken_bytes, 1024);
    mpu->registers[0x72] = (uint8_t)(level >> 8);
    mpu->registers[0x73] = (uint8_t)level;
    for (uint8_t index = 0; index < count; index++)
        bytes[index] = first == 0x74 ? pop(mpu) : mpu->registers[first + index];
}

/* Or an ADXL355 on SPI that feels nothing, and a DS3231 that ticks when a test says so. */
bool board_read_registers(uint8_t address, uint8_t first, uint8_t *bytes, uint8_t count)
{
    struct mpu *mpu = mpu_at(address, count);
    if (mpu) {
        read_mpu(mpu, first, bytes, count);
        return true;
    }
    if (address == DS3231_ADDRESS && world->has_clock) {
        for (uint8_t index = 0; index < count; index++)
            bytes[index] = world->clock[(first + index) % DS3231_REGISTERS];
        return true;
    }
    if (address != ON_SPI || world->has_no_sensor)
        return false;
    if (now_ms - sampled_until_ms > FIFO_FRAMES * SENSOR_PERIOD_MS)
        sampled_until_ms = now_ms - FIFO_FRAMES * SENSOR_PERIOD_MS;
    sensor_registers[0x05] = (uint8_t)(3 * ((now_ms - sampled_until_ms) / SENSOR_PERIOD_MS));
    for (uint8_t index = 0; index < count; index++)
        bytes[index] = first == 0x11 ? index % 9 == 2 : sensor_registers[first + index];
    if (first == 0x11)
        sampled_until_ms += count / 9 * SENSOR_PERIOD_MS;
    return true;
}

bool board_write_registers(uint8_t address, uint8_t first, const uint8_t *bytes, uint8_t count)
{
    struct mpu *mpu = mpu_at(address, count);
    if (mpu && first == 0x6A)
        mpu->taken_bytes = made_bytes(mpu);
    else if (mpu)
        memcpy(mpu->registers + first, bytes, count);
    else if (address == DS3231_ADDRESS && world->has_clock)
        memcpy(world->clock + first, bytes, count);
    else if (address == ON_SPI && !world->has_no_sensor)
        memcpy(sensor_registers + first, bytes, count);
    else
        return false;
    return true;
}

static char *word(void) { return strtok(NULL, " \n"); }
static int64_t number(void) { return strtoll(word(), NULL, 10); }

static size_t take_hex(uint8_t *bytes)
{
    size_t count = 0;
    for (const char *digits = word(); digits && *digits; digits += 2)
        bytes[count++] = (uint8_t)strtol((char[]){digits[0], digits[1], 0}, NULL, 16);
    return count;
}

/* Sets the bytes if any follow the command, and prints them. */
static void exchange(void *bytes, size_t count)
{
    take_hex(bytes);
    for (size_t index = 0; index < count; index++)
        board_send(((uint8_t *)bytes)[index]);
}

static void run(int64_t duration_ms)
{
    for (uint64_t until_ms = now_ms + (uint64_t)duration_ms; now_ms < until_ms; board_idle())
        app_work();
}

static void send_bytes(void)
{
    static uint8_t bytes[LONGEST_LINE];
    size_t count = take_hex(bytes);
    for (size_t index = 0; index < count; index++)
        framing_take(bytes[index]);
    run(1);
}

static void walk(void)
{
    int64_t steps = number();
    int64_t class_or_ms = number();
    while (steps--)
        totals_add();
    totals_add_group();
    if (PIPELINE_CLASSES)
        totals_add_class((uint8_t)class_or_ms);
    else
        totals_add_walking((uint16_t)class_or_ms);
}

static void replay(void)
{
    FILE *file = fopen(word(), "rb");
    pipeline_start((int32_t)number());
    for (struct frame frame; fread(&frame, sizeof frame, 1, file);)
        pipeline_feed(&frame);
    pipeline_finish();
    fclose(file);
}

static void track_rate(void)
{
    static struct rate rate;
    if (!rate.mhz)
        rate_init(&rate, (uint32_t)number());
    else
        word();
    rate.frames += (uint16_t)number();
    bool has_changed = rate_drained(&rate, (uint16_t)number());
    printf("%d %" PRId32 " %" PRIu32, has_changed, rate.step, rate.mhz);
}

static void start(void);

#define IS(name) (strcmp(command, name) == 0)

static void obey(const char *command)
{
    if (IS("start")) start();
    else if (IS("stop")) stop();
    else if (IS("run")) run(number());
    else if (IS("stall")) now_ms += (uint64_t)number();
    else if (IS("leap")) kept.uptime.s += (uint32_t)number();
    else if (IS("send")) send_bytes();
    else if (IS("walk")) walk();
    else if (IS("replay")) replay();
    else if (IS("rate")) track_rate();
    else if (IS("eeprom")) exchange(world->eeprom, sizeof world->eeprom);
    else if (IS("wear")) exchange(world->wear, sizeof world->wear);
    else if (IS("ram")) exchange(world->ram, sizeof world->ram);
    else if (IS("clock")) exchange(world->clock, sizeof world->clock), world->has_clock = true;
    else if (IS("sensor")) world->has_no_sensor = !number();
    else if (IS("read-clock")) printf("%" PRIu32, ds3231_read_unix_s());
    else if (IS("write-clock")) printf("%d", ds3231_write_unix_s((uint32_t)number()));
    else if (IS("stop-at")) {
        world->last_write = world->writes + (uint64_t)number();
        world->torn_value = (int)number();
    } else abort();
}

/* The test waits for each answer, so no input is buffered when a child begins or ends. */
static void serve(void)
{
    static char line[LONGEST_LINE];
    while (fgets(line, sizeof line, stdin)) {
        const char *command = strtok(line, " \n");
        bool is_answered_by_child = IS("start");
        obey(command);
        if (!is_answered_by_child)
            putchar('\n');
        fflush(stdout);
    }
    _exit(0);
}

static void start(void)
{
    enum start_cause cause = (enum start_cause)number();
    int status = 0;
    if (fork() == 0) {
        memcpy(__start_noinit, world->ram, (size_t)(__stop_noinit - __start_noinit));
        app_start(cause);
        putchar('\n');
        fflush(stdout);
        serve();
    }
    wait(&status);
    if (status)
        _exit(1);
}

int main(void)
{
    world = mmap(NULL, sizeof *world, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    memset(world->eeprom, 0xFF, sizeof world->eeprom);
    serve();
}
