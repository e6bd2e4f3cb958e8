package dev.millrace.ops.federation;

import dev.millrace.gateway.Access;
import dev.millrace.ops.client.Clients;
import dev.millrace.ops.moderation.AuditLog;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.monitor.PeerMonitor;
import dev.millrace.sync.peers.Links;
import dev.millrace.sync.peers.SyncSettings;
import java.time.Clock;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The federation feature: the commands and the background tasks that sync this relay with its peers. */
public final class Federation implements Feature {
    @Override
    public List<Object> commands() {
        return Stream.concat(Stream.of(new SyncCommand(), new PeersCommand()), Clients.commands().stream())
                .toList();
    }

    @Override
    public List<Setting<?>> settings() {
        return Stream.concat(FederationSettings.ALL.stream(), Stream.of(MonitorSettings.ENABLED, BanPublishing.SETTING))
                .toList();
    }

    @Override
    public void attach(Node node) {
        AuditLog audit = node.moderation().audit();
        if (node.setsRules()) {
            BanPublishing.apply(node.settings(), node.control(), audit);
            node.onReload(next -> BanPublishing.apply(next, node.control(), audit));
        }
        LocalRelay local = localRelay(node);
        SyncSettings settings =
                FederationSettings.read(node.settings(), node.folder().root().resolve("peers"));
        Links links = node.own(new Links(local, settings));
        node.setPeerSource(links::peers);
        new PeerMethods(local, links).registerWith(node.moderation());
        PeerOperations operations = new PeerOperations(local, links, audit);
        node.offer(PeerOperations.SYNC, operations::sync);
        node.offer(PeerOperations.ADD, operations::add);
        node.offer(PeerOperations.ADD_NEW, operations::addNew);
        node.offer(PeerOperations.REMOVE, operations::remove);
        node.offer(PeerOperations.LIST, operations::list);
        ListOperations lists = new ListOperations(local, links);
        node.offer(ListOperations.FOLLOW, lists::follow);
        node.offer(ListOperations.UNFOLLOW, lists::unfollow);
        node.offer(ListOperations.FOLLOWED, lists::followed);
        node.offer(ListOperations.ANNOUNCE, lists::announce);
        node.report(status -> status.putArray("peers")
                .addAll(links.status()
                        .valueStream()
                        .map(SyncReports::describePeer)
                        .toList()));
        if (node.has(Role.SYNC)) {
            PeerMeters.register(links, node.meters());
            boolean standalone = node.settings().get(CoreSettings.BOOTSTRAP).isEmpty();
            Predicate<String> isAssigned =
                    standalone ? url -> true : node.own(new PeerAssignment(node.log(), node::fail));
            node.own(links.keepUp(isAssigned, () -> node.whyNotRunning().isEmpty(), node::fail));
            if (node.settings().get(MonitorSettings.ENABLED)) {
                PeerMonitor monitor =
                        new PeerMonitor(local, () -> links.peers().linked(), isAssigned, settings.timeout());
                node.own(monitor.start(() -> node.whyNotRunning().isEmpty(), node::fail));
            }
        }
    }

    static LocalRelay localRelay(Node node) {
        Access access = new Access(CoreSettings.limits(node.settings()), node.control(), Clock.systemUTC());
        return new LocalRelay(
                node.intake(), node.store(), node.control(), access.viewer(Set.of()), access.trustedViewer());
    }
}
