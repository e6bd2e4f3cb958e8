/**
 * Two file formats for Lucene's segments, made for filters. A filter asks each segment for a few keys and then reads a few
 * documents, so it pays mostly for opening readers and decoding blocks. These formats have neither.
 *
 * <p>{@code HashedPostingsFormat} finds a term through a hash table, and keeps its documents as plain integers. {@code
 * FlatColumnsFormat} keeps a value for every document, in any order of access. Both are read in place from mapped files, and
 * hold nothing on the heap that grows with a segment. Lucene flushes, merges, checksums and deletes their files like its own.
 */
@NullMarked
package dev.millrace.indexer.codec;

import org.jspecify.annotations.NullMarked;
