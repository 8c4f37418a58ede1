/* The managers and their determinised controller, written by Servlens.
 *
 *   spin -a FILE && cc -O2 -DSAFETY -o pan pan.c && ./pan -q -m10000000
 *
 * An invalid end state is one in which nothing can move while a buffer holds a message, the
 * controller is inside a rule, or a manager waits. Properties are not included.
 * For the states of the whole system, compile with -DNOREDUCE and run ./pan -E -m10000000.
 */

@SYSTEM@
