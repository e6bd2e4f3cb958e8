/**
 * The log: its {@link dev.millrace.schemas.log.Topics}, the records on each, and their Avro form.
 *
 * <p>The generated Avro classes stay inside {@link dev.millrace.schemas.log.LogCodec}; everything else sees the
 * records of this package. A change here is a change to what users have stored.
 */
@NullMarked
package dev.millrace.schemas.log;

import org.jspecify.annotations.NullMarked;
