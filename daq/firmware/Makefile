# Builds the sketch for the Uno with Debian's AVR packages, and runs it in simavr.
ARDUINO ?= /usr/share/arduino/hardware/arduino/avr
OUT ?= ../../build/firmware

CORE := $(ARDUINO)/cores/arduino
# Debian's avr-gcc lacks the DECIMAL_DIG that the core's String needs.
FLAGS := -mmcu=atmega328p -DF_CPU=16000000UL -DARDUINO=10819 -DDECIMAL_DIG=9 -Os -ffunction-sections -fdata-sections \
	-I $(CORE) -I $(ARDUINO)/variants/standard
CXXFLAGS := $(FLAGS) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics
PARTS := main.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp abi.cpp wiring.c wiring_digital.c hooks.c

$(OUT)/uart.bin: $(OUT)/bench $(OUT)/camstand_adc.elf
	$^ $@

$(OUT)/camstand_adc.elf: $(OUT)/sketch.o $(PARTS:%=$(OUT)/%.o)
	avr-gcc $(FLAGS) -Wl,--gc-sections -o $@ $^

$(OUT)/sketch.o: camstand_adc/camstand_adc.ino | $(OUT)
	avr-g++ $(CXXFLAGS) -Wall -Wextra -Werror -x c++ -c -o $@ $<

$(OUT)/%.cpp.o: $(CORE)/%.cpp | $(OUT)
	avr-g++ $(CXXFLAGS) -c -o $@ $<

$(OUT)/%.c.o: $(CORE)/%.c | $(OUT)
	avr-gcc $(FLAGS) -c -o $@ $<

$(OUT)/bench: test/bench.c | $(OUT)
	$(CC) -O2 -Wall -Wextra -Werror -isystem /usr/include/simavr -o $@ $< -lsimavr -lelf

$(OUT):
	mkdir -p $@
