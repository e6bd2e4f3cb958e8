package dev.millrace.ops.node;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.settings.CoreSettings;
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
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings a starting node's settings and the control topic into agreement. */
final class SharedRules {
    private static final Logger LOG = LoggerFactory.getLogger(SharedRules.class);

    private SharedRules() {}

    /**
     * A node that serves sets the rules. One that runs for a command goes by those that were last served with, and sets
     * them only if the relay has never served. Returns whether this node's settings are the ones in force.
     */
    static boolean settle(
            KafkaLog log, Control control, Settings settings, Optional<InetSocketAddress> address, boolean alone) {
        ControlState state = control.state();
        Rules own = CoreSettings.rules(settings, defaultUrls(state.rules(), settings, address, alone));
        boolean served = state.get("relay", "served").isPresent();
        List<String> differing = differences(own, state.rules());

        List<ControlChange> changes = new ArrayList<>();
        if (state.identity().isEmpty()) {
            changes.add(ControlState.change(alone ? SecretKey.generate() : Identity.choose(log, control)));
        }
        if (address.isPresent() && !served) {
            changes.add(ControlChange.put("relay", "served", "true"));
        }
        if (address.isEmpty() && served) {
            differing.stream()
                    .filter(settings::isGiven)
                    .forEach(key -> LOG.warn("{} is ignored: the relay last served with another value", key));
        } else if (!differing.isEmpty() || state.identity().isEmpty()) {
            changes.add(ControlState.change(own));
            if (served && !alone) {
                LOG.warn("This node's {} differ from its cluster's, and now hold for all nodes", differing);
            }
        }
        if (!changes.isEmpty()) {
            control.write(changes).join();
        }
        return address.isPresent() || !served;
    }

    /** A node's own address stands in for {@code relay.urls}, but does not displace the addresses that a cluster has. */
    private static List<String> defaultUrls(
            Rules shared, Settings settings, Optional<InetSocketAddress> address, boolean alone) {
        List<String> own = address.map(Addresses::urls).orElse(List.of());
        if (alone || shared.relayUrls().isEmpty()) {
            return own;
        }
        if (settings.get(CoreSettings.URLS).isEmpty() && !shared.relayUrls().containsAll(own)) {
            LOG.warn(
                    "Clients must authenticate to the cluster's {}, not to this node's address; set relay.urls on every node",
                    shared.relayUrls());
        }
        return shared.relayUrls();
    }

    /** The keys of the settings in which two sets of rules differ. */
    private static List<String> differences(Rules one, Rules other) {
        JsonNode theirs = Json.tree(other.toJson());
        return Json.tree(one.toJson())
                .propertyStream()
                .filter(rule -> !rule.getValue().equals(theirs.get(rule.getKey())))
                .map(Map.Entry::getKey)
                .toList();
    }
}
