// A four-channel ADC with an encoder count for camstand, on an Arduino Uno.
//
// Timer 1 starts each scan: it latches the count, then A0 to A3 are converted in turn, 60 us apart.
// A frame is A5 5A, the u16 number of its first scan, 8 scans of five u16, and a CRC-16, all little-endian.
// ../stand.toml is its stand file, and docs/devices.md has the wiring.

#include <Arduino.h>
#include <util/crc16.h>

constexpr uint32_t BAUD = 500000;
constexpr uint32_t RATE_HZ = 2000;
constexpr uint8_t INPUTS = 4;
constexpr uint8_t SCANS = 8;
constexpr uint8_t FRAMES = 8;

static_assert(F_CPU % RATE_HZ == 0 && F_CPU / RATE_HZ <= 65536, "the timer must give the rate exactly");

struct Frame {
  uint16_t first_scan;
  uint16_t scans[SCANS][INPUTS + 1];
};

// The interrupts fill frames[filling]; loop() sends those from `sending` up to it.
static volatile Frame frames[FRAMES];
static volatile uint8_t filling, sending;
static volatile uint16_t count;
static uint16_t scan_number;
static uint8_t input, phases;

static uint8_t read_phases() { return (PIND >> 2) & 3; }

// Every edge of A (D2) and B (D3) counts; A leading B is forwards. In simavr it is exact to 100 000 counts a second.
ISR(INT0_vect) {
  static const int8_t STEP[16] = {0, 1, -1, 0, -1, 0, 0, 1, 1, 0, 0, -1, 0, -1, 1, 0};
  const uint8_t now = read_phases();
  count += STEP[phases << 2 | now];
  phases = now;
}
ISR(INT1_vect, ISR_ALIASOF(INT0_vect));

static void convert(uint8_t which) {
  input = which;
  ADMUX = _BV(REFS0) | which;
  ADCSRA |= _BV(ADSC);
}

ISR(TIMER1_COMPA_vect) {
  convert(0);
  frames[filling].scans[scan_number % SCANS][INPUTS] = count;
}

ISR(ADC_vect) {
  frames[filling].scans[scan_number % SCANS][input] = ADC;
  if (input + 1 < INPUTS) {
    convert(input + 1);
  } else if (++scan_number % SCANS == 0) {
    frames[filling].first_scan = scan_number - SCANS;
    // With the queue full this frame is overwritten, and the next one's number shows the loss.
    if ((filling + 1) % FRAMES != sending) filling = (filling + 1) % FRAMES;
  }
}

void setup() {
  Serial.begin(BAUD);
  pinMode(2, INPUT_PULLUP);
  pinMode(3, INPUT_PULLUP);
  noInterrupts();
  phases = read_phases();
  EICRA = _BV(ISC00) | _BV(ISC10);
  EIMSK = _BV(INT0) | _BV(INT1);
  // The millis() interrupt would jitter the scans.
  TIMSK0 = 0;
  DIDR0 = _BV(INPUTS) - 1;
  // 250 kHz, over the data sheet's 200 for all ten bits. At 125 kHz the four conversions would nearly fill a scan.
  ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1);
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS10);
  OCR1A = F_CPU / RATE_HZ - 1;
  TCNT1 = 0;
  TIMSK1 = _BV(OCIE1A);
  interrupts();
}

void loop() {
  if (sending == filling) return;
  const volatile uint8_t *bytes = reinterpret_cast<const volatile uint8_t *>(&frames[sending]);
  uint16_t crc = 0xFFFF;
  Serial.write(0xA5);
  Serial.write(0x5A);
  for (uint8_t i = 0; i < sizeof(Frame); i++) {
    crc = _crc_xmodem_update(crc, bytes[i]);
    Serial.write(bytes[i]);
  }
  Serial.write(lowByte(crc));
  Serial.write(highByte(crc));
  sending = (sending + 1) % FRAMES;
}
