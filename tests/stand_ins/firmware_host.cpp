// The firmware's logic as a library, with the time handed in.
#include "orthosis.h"

extern "C" {
Orthosis *create() { return new Orthosis; }
void advance(Orthosis *device, uint32_t now_ms) { device->advance(now_ms); }
const char *receive(Orthosis *device, char byte, uint32_t now_ms) { return device->receive(byte, now_ms); }
int position(Orthosis *device) { return device->position; }
#ifndef FIRST_FIRMWARE
void reset(Orthosis *device) { *device = Orthosis(device->stopped()); }  // as the sketch does
void set_stop_button(Orthosis *device, bool pressed) { device->set_stop_button(pressed); }
int pulse_us(Orthosis *device) { return device->pulse(1100, 1900); }
#endif
int light(Orthosis *device, int led) { return device->lights_chz[led]; }
}
