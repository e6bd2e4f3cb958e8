/**
 * A Blossom media server. A blob is a file that is named by its SHA-256, in a folder that all nodes share ({@link
 * dev.millrace.gateway.media.BlobFolder}). Ownership is recorded on the control topic ({@link
 * dev.millrace.gateway.media.Blob}). {@link dev.millrace.gateway.media.BlobStore} keeps the two consistent, and {@link
 * dev.millrace.gateway.media.BlossomRoutes} serves them over HTTP.
 */
@NullMarked
package dev.millrace.gateway.media;

import org.jspecify.annotations.NullMarked;
