// The orthosis's logic, free of any hardware, so that it can be tested on a computer.
// docs/hybrid.md describes the protocol.
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <string.h>

class Orthosis {
 public:
  static const int16_t kOpen = 100, kClosed = 400, kStep = 100;  // hundredths of a step

  int16_t position = kOpen;
  bool driven = false;              // after a reset the position is unknown, and the servo slack
  uint16_t lights_chz[2] = {0, 0};  // hundredths of a hertz; 0 is dark

  // A reset must not end a stop, so the sketch stores `stopped()` and hands it back here.
  explicit Orthosis(bool was_stopped = false) : stopped_(was_stopped) {}

  bool stopped() const { return stopped_; }

  // The servo's pulse, between those of the two ends. 0 is none.
  uint16_t pulse(uint16_t open, uint16_t closed) const {
    if (!driven) return 0;
    return open + ((int32_t)closed - open) * (position - kOpen) / (kClosed - kOpen);
  }

  // Call before advance. The shortest press holds until RELEASE.
  void set_stop_button(bool pressed) {
    pressed_ = pressed;
    if (pressed) {
      stopped_ = true;
      halt();
    }
  }

  // Call as often as possible.
  void advance(uint32_t now_ms) {
    if (greeted_ && now_ms - heard_ms_ > kHeartbeatTimeoutMs) {
      greeted_ = false;
      halt();
    }
    if (position == target_) stepped_ms_ = now_ms;
    while (position != target_ && now_ms - stepped_ms_ >= pace_ms_) {
      stepped_ms_ += pace_ms_;
      position += target_ > position ? 1 : -1;
    }
  }

  // Returns the reply once a sound line is whole, and otherwise a null pointer.
  const char *receive(char byte, uint32_t now_ms) {
    if (byte != '\n') {
      if (length_ < sizeof line_) line_[length_++] = byte;
      return nullptr;
    }
    const uint8_t length = length_;
    length_ = 0;
    if (length >= sizeof line_ || !parse(length)) return nullptr;
    advance(now_ms);
    const char *verdict = obey(now_ms);
    if (greeted_) heard_ms_ = now_ms;
    const int n = snprintf(reply_, sizeof reply_, "%lu %s %d %d 2 %d", (unsigned long)numbers_[0],
                           verdict, position, target_, driven + 2 * stopped_);
    snprintf(reply_ + n, sizeof reply_ - n, "*%02X\n", crc8(reply_, n));
    return reply_;
  }

 private:
  static const uint32_t kHeartbeatTimeoutMs = 300, kFastestChz = 6000;
  static const uint8_t kMsPerHundredth = 6, kSlowMsPerHundredth = 18;

  int16_t target_ = kOpen;
  uint8_t pace_ms_ = kMsPerHundredth;
  bool greeted_ = false, pressed_ = false, stopped_;
  uint32_t heard_ms_ = 0, stepped_ms_ = 0;
  char line_[48], reply_[32], word_[8];
  uint8_t length_ = 0, n_numbers_ = 0;
  uint32_t numbers_[5];  // the sequence number, then the arguments

  void halt() {
    target_ = position;
    lights_chz[0] = lights_chz[1] = 0;
  }

  void head_for(int16_t target, uint8_t pace_ms, uint32_t now_ms) {
    if (pace_ms != pace_ms_) stepped_ms_ = now_ms;  // time saved at one pace is not spent at another
    target_ = target;
    pace_ms_ = pace_ms;
  }

  static uint8_t crc8(const char *text, uint8_t length) {
    uint8_t crc = 0;
    while (length--) {
      crc ^= *text++;
      for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 0x80 ? (crc << 1) ^ 0x07 : crc << 1;
    }
    return crc;
  }

  bool parse(uint8_t length) {
    char check[4];
    if (length < 6) return false;
    const char *at = line_, *end = line_ + length - 3;
    snprintf(check, sizeof check, "*%02X", crc8(line_, length - 3));
    if (memcmp(end, check, 3)) return false;
    n_numbers_ = 0;
    if (!number(at) || *at++ != ' ') return false;
    uint8_t n = 0;
    while (*at >= 'A' && *at <= 'Z' && n < sizeof word_ - 1) word_[n++] = *at++;
    word_[n] = 0;
    while (at < end) {
      if (*at++ != ' ' || n_numbers_ == 5 || !number(at)) return false;
    }
    return n > 0;
  }

  bool number(const char *&at) {
    uint32_t value = 0;
    uint8_t n_digits = 0;
    for (; *at >= '0' && *at <= '9' && n_digits < 5; n_digits++) value = 10 * value + (*at++ - '0');
    numbers_[n_numbers_++] = value;
    return n_digits > 0;
  }

  bool is(const char *word, uint8_t n_arguments) const {
    return !strcmp(word_, word) && n_numbers_ == n_arguments + 1;
  }

  static bool in_range(int32_t hundredths) { return hundredths >= kOpen && hundredths <= kClosed; }

  const char *obey(uint32_t now_ms) {
    if (is("HELLO", 0)) {
      target_ = position;
      greeted_ = true;
    } else if (!greeted_) {
      return "WHO";
    } else if (is("STOP", 0)) {
      target_ = position;
    } else if (is("RELEASE", 0)) {
      stopped_ = pressed_;
    } else if (is("PING", 0)) {
      return "OK";
    } else if (stopped_) {
      return "NO";
    } else if (is("PLACE", 1) && !driven && in_range(numbers_[1])) {
      target_ = position = numbers_[1];
      driven = true;
    } else if (is("MOVE", 1) && driven) {
      const int32_t target = (int32_t)numbers_[1] * kStep, distance = target - position;
      if (!in_range(target) || distance > kStep || distance < -kStep) return "NO";
      head_for(target, kMsPerHundredth, now_ms);
    } else if (is("OPEN", 0) && driven) {
      head_for(kOpen, kSlowMsPerHundredth, now_ms);
    } else if (is("LEDS", 2) && numbers_[1] <= kFastestChz && numbers_[2] <= kFastestChz) {
      lights_chz[0] = numbers_[1];
      lights_chz[1] = numbers_[2];
    } else {
      return "NO";
    }
    return "OK";
  }
};
