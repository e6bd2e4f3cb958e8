package dev.millrace.ops.node;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.settings.AccessWidening;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.GroupSettings;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Rules;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reconciles a starting or reloading node's settings with the rules on the control topic. */
final class SharedRules {
    private static final Logger LOG = LoggerFactory.getLogger(SharedRules.class);

    private SharedRules() {}

    /**
     * A serving node sets the rules. A node that runs for a command uses the rules that the relay last served with, and
     * sets them only if the relay has never served. {@link OmittedRules} decides the rules that the settings omit.
     * Returns whether this node's settings are the ones in force.
     */
    static boolean reconcile(
            KafkaLog log,
            Control control,
            Settings settings,
            Optional<InetSocketAddress> address,
            boolean isSingleNode) {
        ControlState state = control.state();
        boolean hasServed = state.get("relay", "served").isPresent();
        boolean setsRules = address.isPresent() || !hasServed;
        OmittedRules omitted = new OmittedRules(state, settings);
        Settings effectiveSettings = omitted.settings();
        Rules own = CoreSettings.rules(effectiveSettings, defaultUrls(omitted, address, isSingleNode));
        List<String> differing = differences(own, state.rules());

        List<ControlChange> changes = new ArrayList<>();
        if (state.identity().isEmpty()) {
            changes.add(
                    ControlState.change(isSingleNode ? SecretKey.generate() : RelayKeyElection.choose(log, control)));
        }
        if (address.isPresent() && !hasServed) {
            changes.add(ControlChange.put("relay", "served", "true"));
        }
        if (!setsRules) {
            settings.differences(settings.withRulesOf(state).values()).stream()
                    .filter(settings::isGiven)
                    .forEach(key -> LOG.warn("{} is ignored: the relay last served with another value", key));
        } else if (!differing.isEmpty() || state.identity().isEmpty()) {
            changes.add(ControlState.change(own));
            if (hasServed && !isSingleNode) {
                LOG.warn("This node's {} differ from its cluster's, and now hold for all nodes", differing);
            }
        }
        if (address.isPresent()) {
            omitted.setSinceRestoreChange().ifPresent(changes::add);
        }
        if (!changes.isEmpty()) {
            control.write(changes).join();
        }
        if (setsRules) {
            GroupSettings.publish(effectiveSettings, control);
            omitted.notices().forEach(LOG::warn);
            if (state.identity().isPresent()) {
                AccessWidening.logWarnings(state, control.state());
            }
        }
        return setsRules;
    }

    /**
     * A node's own address is the default for {@code relay.urls}, but does not replace a cluster's URLs. If the stored
     * URLs are kept, the node's address is added to them, so that clients can authenticate on a new port.
     */
    private static List<String> defaultUrls(
            OmittedRules omitted, Optional<InetSocketAddress> address, boolean isSingleNode) {
        Rules shared = omitted.state().rules();
        List<String> own = address.map(Addresses::urls).orElse(List.of());
        if (isSingleNode && omitted.keeps(CoreSettings.URLS.key())) {
            return Stream.concat(omitted.urls().stream(), own.stream())
                    .distinct()
                    .toList();
        }
        if (isSingleNode || shared.relayUrls().isEmpty()) {
            return own;
        }
        if (omitted.given().get(CoreSettings.URLS).isEmpty()
                && !shared.relayUrls().containsAll(own)) {
            LOG.warn(
                    "Clients must authenticate to the cluster's {}, not to this node's address; set relay.urls on every node",
                    shared.relayUrls());
        }
        return shared.relayUrls();
    }

    /** The keys of the settings in which two sets of rules differ. */
    private static List<String> differences(Rules one, Rules other) {
        JsonNode otherJson = Json.tree(other.toJson());
        return Json.tree(one.toJson())
                .propertyStream()
                .filter(rule -> !rule.getValue().equals(otherJson.get(rule.getKey())))
                .map(Map.Entry::getKey)
                .toList();
    }
}
