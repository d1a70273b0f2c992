"""Firmware images, and the connection to a board. Importing this package teaches pyserial `emu://`."""

import serial

serial.protocol_handler_packages.append(__name__)
