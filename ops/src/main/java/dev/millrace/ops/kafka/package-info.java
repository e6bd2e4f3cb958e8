/**
 * Provides the Kafka log. {@code EmbeddedBroker} runs a broker in this process, unless a cluster is configured.
 * {@code TopicLayout} creates and checks the topics, with the {@code TopicSettings} that follow from the
 * {@code Erasure} schedule.
 */
@NullMarked
package dev.millrace.ops.kafka;

import org.jspecify.annotations.NullMarked;
