/**
 * The node's side of the Blossom media server. {@link dev.millrace.ops.media.MediaFeature} has the settings and the
 * wiring, and {@link dev.millrace.ops.media.BlobMethods} the management methods.
 */
@NullMarked
package dev.millrace.ops.media;

import org.jspecify.annotations.NullMarked;
