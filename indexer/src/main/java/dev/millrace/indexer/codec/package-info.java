/**
 * A Lucene postings format and a doc values format, made for Nostr filters. A filter looks up a few keys in each
 * segment and then reads a few documents, so its main costs are opening readers and decoding blocks. These formats
 * avoid both.
 *
 * <p>{@code HashedPostingsFormat} finds a term through a hash table, and stores its postings as plain integers.
 * {@code FlatColumnsFormat} stores a value for every document, with random access. Both are read in place from mapped
 * files, and keep nothing on the heap that grows with a segment. Lucene flushes, merges, checksums and deletes their
 * files like its own.
 */
@NullMarked
package dev.millrace.indexer.codec;

import org.jspecify.annotations.NullMarked;
