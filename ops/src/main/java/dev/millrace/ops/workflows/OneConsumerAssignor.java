package dev.millrace.ops.workflows;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/**
 * Assigns all partitions to one member, so that one node runs a workflow and the others are standbys. Kafka
 * instantiates it by class name.
 */
@Internal
public final class OneConsumerAssignor implements ConsumerPartitionAssignor {
    @Override
    public GroupAssignment assign(Cluster cluster, GroupSubscription group) {
        Map<String, Subscription> members = group.groupSubscription();
        String chosen = Collections.min(members.keySet());
        List<TopicPartition> all = requireNonNull(members.get(chosen)).topics().stream()
                .flatMap(topic -> cluster.partitionsForTopic(topic).stream())
                .map(partition -> new TopicPartition(partition.topic(), partition.partition()))
                .toList();
        return new GroupAssignment(members.keySet().stream()
                .collect(Collectors.toMap(
                        member -> member, member -> new Assignment(member.equals(chosen) ? all : List.of()))));
    }

    @Override
    public String name() {
        return "millrace-one-consumer";
    }
}
