package dev.millrace.ops.node;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.GroupSettings;
import dev.millrace.ops.settings.KeptRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.Widening;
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

/** Brings a starting or reloading node's settings and the control topic into agreement. */
final class SharedRules {
    private static final Logger LOG = LoggerFactory.getLogger(SharedRules.class);

    private SharedRules() {}

    /**
     * A node that serves sets the rules. One that runs for a command goes by those that were last served with, and sets
     * them only if the relay has never served. {@link KeptRules} says what becomes of the rules that the settings leave
     * out. Returns whether this node's settings are the ones in force.
     */
    static boolean settle(
            KafkaLog log, Control control, Settings settings, Optional<InetSocketAddress> address, boolean alone) {
        ControlState state = control.state();
        boolean served = state.get("relay", "served").isPresent();
        boolean setsRules = address.isPresent() || !served;
        KeptRules kept = new KeptRules(state, settings);
        Settings filled = kept.settings();
        Rules own = CoreSettings.rules(filled, defaultUrls(kept, address, alone));
        List<String> differing = differences(own, state.rules());

        List<ControlChange> changes = new ArrayList<>();
        if (state.identity().isEmpty()) {
            changes.add(ControlState.change(alone ? SecretKey.generate() : Identity.choose(log, control)));
        }
        if (address.isPresent() && !served) {
            changes.add(ControlChange.put("relay", "served", "true"));
        }
        if (!setsRules) {
            settings.differences(settings.withRulesOf(state).values()).stream()
                    .filter(settings::isGiven)
                    .forEach(key -> LOG.warn("{} is ignored: the relay last served with another value", key));
        } else if (!differing.isEmpty() || state.identity().isEmpty()) {
            changes.add(ControlState.change(own));
            if (served && !alone) {
                LOG.warn("This node's {} differ from its cluster's, and now hold for all nodes", differing);
            }
        }
        if (address.isPresent()) {
            kept.noteNamed().ifPresent(changes::add);
        }
        if (!changes.isEmpty()) {
            control.write(changes).join();
        }
        if (setsRules) {
            GroupSettings.publish(filled, control);
            kept.notices().forEach(LOG::warn);
            if (state.identity().isPresent()) {
                Widening.announce(state, control.state());
            }
        }
        return setsRules;
    }

    /**
     * A node's own address stands in for {@code relay.urls}, but does not displace the addresses that a cluster has.
     * Where the rule is kept, the node's address joins the public ones, so that clients can authenticate on a new port.
     */
    private static List<String> defaultUrls(KeptRules kept, Optional<InetSocketAddress> address, boolean alone) {
        Rules shared = kept.state().rules();
        List<String> own = address.map(Addresses::urls).orElse(List.of());
        if (alone && kept.keeps(CoreSettings.URLS.key())) {
            return Stream.concat(kept.urls().stream(), own.stream()).distinct().toList();
        }
        if (alone || shared.relayUrls().isEmpty()) {
            return own;
        }
        if (kept.given().get(CoreSettings.URLS).isEmpty() && !shared.relayUrls().containsAll(own)) {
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
