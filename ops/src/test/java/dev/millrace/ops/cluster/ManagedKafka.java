package dev.millrace.ops.cluster;

import dev.millrace.ops.Ports;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.metadata.authorizer.StandardAuthorizer;
import org.apache.kafka.server.authorizer.Action;
import org.apache.kafka.server.authorizer.AuthorizableRequestContext;
import org.apache.kafka.server.authorizer.AuthorizationResult;
import org.apache.kafka.server.policy.AlterConfigPolicy;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** A real broker that restricts some topics as providers do, by Kafka's own plug-ins. The prefix chooses how. */
public final class ManagedKafka {
    /** Records of at most 8 MiB, and several settings that may not be given. */
    static final String CAPPED = "capped.";

    /** No setting may be read or changed. */
    static final String HIDDEN = "hidden.";

    private static final Set<String> FIXED =
            Set.of("flush.messages", "segment.ms", "min.compaction.lag.ms", "unclean.leader.election.enable");

    private ManagedKafka() {}

    static Member broker(Path data) {
        int port = Ports.next();
        String controller = "127.0.0.1:" + Ports.next();
        Map<String, String> settings = Brokers.settingsOfOne(controller);
        settings.put("listeners", "PLAINTEXT://127.0.0.1:" + port + ",CONTROLLER://" + controller);
        settings.put("create.topic.policy.class.name", Policy.class.getName());
        settings.put("alter.config.policy.class.name", Policy.class.getName());
        settings.put("authorizer.class.name", Authorizer.class.getName());
        return Brokers.process(data, Uuid.randomUuid().toString(), port, settings);
    }

    public static final class Policy implements CreateTopicPolicy, AlterConfigPolicy {
        @Override
        public void validate(CreateTopicPolicy.RequestMetadata request) {
            validate(request.topic(), request.configs());
        }

        @Override
        public void validate(AlterConfigPolicy.RequestMetadata request) {
            validate(request.resource().name(), request.configs());
        }

        @Override
        public void configure(Map<String, ?> settings) {}

        @Override
        public void close() {}

        private static void validate(String topic, Map<String, String> settings) {
            if (topic.startsWith(CAPPED)
                    && (settings.keySet().stream().anyMatch(FIXED::contains)
                            || Integer.parseInt(settings.getOrDefault("max.message.bytes", "0")) > 8 << 20)) {
                throw new PolicyViolationException("not on this plan");
            }
        }
    }

    public static final class Authorizer extends StandardAuthorizer {
        @Override
        public List<AuthorizationResult> authorize(AuthorizableRequestContext request, List<Action> actions) {
            return actions.stream()
                    .map(action -> isDenied(action) ? AuthorizationResult.DENIED : AuthorizationResult.ALLOWED)
                    .toList();
        }

        private static boolean isDenied(Action action) {
            return action.resourcePattern().name().startsWith(HIDDEN)
                    && Set.of(AclOperation.DESCRIBE_CONFIGS, AclOperation.ALTER_CONFIGS)
                            .contains(action.operation());
        }
    }
}
