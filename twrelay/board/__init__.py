"""Firmware images, and measurements on a board. Importing this package teaches pyserial `emu://`."""

import serial

serial.protocol_handler_packages.append(__name__)
