/**
 * The Kafka log: its {@link dev.millrace.schemas.log.Topics}, the records on each, and their Avro form. The raw topic
 * carries {@code RawBatch}, events and ephemeral carry {@code Entry}, verdicts {@code VerdictBatch}, control
 * {@code ControlChange}, and held {@code HeldEvent}.
 *
 * <p>The generated Avro classes stay inside {@link dev.millrace.schemas.log.LogCodec}; everything else sees the records
 * of this package. A change here changes the format of users' stored data.
 */
@NullMarked
package dev.millrace.schemas.log;

import org.jspecify.annotations.NullMarked;
