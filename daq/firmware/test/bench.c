// Runs the firmware in simavr for one second, with fixed voltages on A0 to A3 and an encoder at 8000 counts a second.
// usage: bench FIRMWARE.elf UART_OUTPUT

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>

enum { CLOCK_HZ = 16000000, CYCLES_PER_COUNT = CLOCK_HZ / 8000 };

static void keep_byte(struct avr_irq_t *irq, uint32_t byte, void *file) {
  (void)irq;
  fputc((int)byte, file);
}

int main(int argc, char **argv) {
  static elf_firmware_t firmware;
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  if (argc != 3 || !avr || elf_read_firmware(argv[1], &firmware)) return 2;
  FILE *output = fopen(argv[2], "wb");
  if (!output) return 2;
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = CLOCK_HZ;
  avr->vcc = avr->avcc = avr->aref = 5000;
  uint32_t no_echo = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), keep_byte, output);
  for (int input = 0; input < 4; input++) {
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + input), 1000 * (input + 1));
  }
  for (unsigned count = 0; avr->cycle < CLOCK_HZ;) {
    if (avr_run(avr) == cpu_Crashed) break;
    if (avr->cycle / CYCLES_PER_COUNT > count) {
      count++;
      avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), 2), (count + 1) >> 1 & 1);
      avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), 3), count >> 1 & 1);
    }
  }
  return fclose(output) != 0 || avr->cycle < CLOCK_HZ;
}
