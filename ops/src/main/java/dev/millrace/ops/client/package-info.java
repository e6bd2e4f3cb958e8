/**
 * Commands that are clients of any relay. They touch no data folder and load none of the relay, so they start quickly.
 * Nothing that a relay sends is printed before it is verified.
 */
@NullMarked
package dev.millrace.ops.client;

import org.jspecify.annotations.NullMarked;
