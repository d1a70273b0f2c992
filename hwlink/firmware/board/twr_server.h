/* The board's end of the link: one request in, one reply out. */
#ifndef TWR_SERVER_H
#define TWR_SERVER_H

#ifdef __cplusplus
extern "C" {
#endif

/* Start the port and answer requests. It never returns. */
void twr_serve(void);

#ifdef __cplusplus
}
#endif

#endif
