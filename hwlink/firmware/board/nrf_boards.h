/* The pins that each board wires to its USB serial bridge. Pin P1.nn is number 32 + nn. */
#ifndef NRF_BOARDS_H
#define NRF_BOARDS_H

#include "twr_board_config.h"

#if defined(TWR_BOARD_MICROBIT)
#define BOARD_NAME "microbit"
#define BOARD_IS_NRF51 1
#define TX_PIN 24U
#define RX_PIN 25U
#elif defined(TWR_BOARD_MICROBIT_V2)
#define BOARD_NAME "microbit-v2"
#define BOARD_IS_NRF51 0
#define TX_PIN 6U
#define RX_PIN (32U + 8U)
#elif defined(TWR_BOARD_NRF52840DK)
#define BOARD_NAME "nrf52840dk"
#define BOARD_IS_NRF51 0
#define TX_PIN 6U
#define RX_PIN 8U
#else
#error "twr_board_config.h names no board that this port knows"
#endif

#define REGISTER(address) (*(volatile uint32_t *)(address))

#endif
