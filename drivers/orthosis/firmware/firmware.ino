// Reference firmware for an Arduino Uno: a servo on pin 9, and LEDs on pins 5 (opens) and 6 (closes).
// A normally closed stop button goes from pin 2 to ground, so that a cut wire stops too.
#include <Arduino.h>
#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This needs an ATmega328P at 16 MHz: an Uno R3, a classic Nano or a 5 V Pro Mini."
#endif
#include <avr/eeprom.h>

#include "orthosis.h"

// Set these to your mechanism's ends, with no hand in it.
const uint16_t kOpenPulseUs = 1100, kClosedPulseUs = 1900;
const uint8_t kServoPin = 9, kStopPin = 2, kLedPins[2] = {5, 6};

// One byte of EEPROM keeps a stop across resets and power cuts. A new board's reads 0xFF.
uint8_t *const kStopCell = (uint8_t *)1;
const uint8_t kStoppedMark = 0x5A, kReleasedMark = 0xFF;

Orthosis orthosis(eeprom_read_byte(kStopCell) == kStoppedMark);

// The cell is written only when it changes, and never waited for.
void rememberStop() {
  if (!eeprom_is_ready()) return;
  eeprom_update_byte(kStopCell, orthosis.stopped() ? kStoppedMark : kReleasedMark);
}

// Timer 1 makes the pulses by itself, every 20 ms, in ticks of half a microsecond.
void setUpServo() {
  pinMode(kServoPin, OUTPUT);
  TCCR1A = _BV(WGM11);
  TCCR1B = _BV(WGM13) | _BV(WGM12) | _BV(CS11);
  ICR1 = 39999;
}

void driveServo() {
  const uint16_t ticks = orthosis.pulse(2 * kOpenPulseUs, 2 * kClosedPulseUs);
  OCR1A = ticks;
  if (ticks) TCCR1A |= _BV(COM1A1);
}

// A cycle is 10^8 hundredths of a hertz times microseconds, so no rounding adds up.
void driveLeds() {
  const uint32_t kCycle = 100000000;
  static uint32_t phases[2], last_us;
  const uint32_t now_us = micros(), elapsed_us = now_us - last_us;
  last_us = now_us;
  for (uint8_t led = 0; led < 2; led++) {
    phases[led] = (phases[led] + elapsed_us * orthosis.lights_chz[led]) % kCycle;
    digitalWrite(kLedPins[led], orthosis.lights_chz[led] && phases[led] < kCycle / 2);
  }
}

void setup() {
  Serial.begin(115200);
  for (uint8_t pin : kLedPins) pinMode(pin, OUTPUT);
  pinMode(kStopPin, INPUT_PULLUP);
  setUpServo();
}

void loop() {
  orthosis.set_stop_button(digitalRead(kStopPin) == HIGH);
  orthosis.advance(millis());
  if (Serial.available()) {
    if (const char *reply = orthosis.receive(Serial.read(), millis())) Serial.print(reply);
  }
  driveServo();
  driveLeds();
  rememberStop();
}
