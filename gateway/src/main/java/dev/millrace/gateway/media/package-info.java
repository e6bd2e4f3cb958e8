/**
 * A Blossom server. A blob is a file that is named by its SHA-256, in a folder that all nodes share ({@link
 * dev.millrace.gateway.media.BlobFolder}). Who owns which is on the control topic ({@link dev.millrace.gateway.media.Blob}). {@link
 * dev.millrace.gateway.media.BlobStore} keeps the two in step, and {@link dev.millrace.gateway.media.BlossomRoutes} speaks HTTP.
 */
@NullMarked
package dev.millrace.gateway.media;

import org.jspecify.annotations.NullMarked;
