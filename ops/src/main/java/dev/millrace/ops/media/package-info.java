/** The settings and management methods of the Blossom server, and its wiring. */
@NullMarked
package dev.millrace.ops.media;

import org.jspecify.annotations.NullMarked;
