package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Who;
import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.Trust;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * Finds out whom a search means by a name, an address or a domain. The relay vouches for the names that it gives out
 * itself. Any other is a profile's claim, and of several claimants the most trusted is meant. One thread owns it.
 */
final class Profiles {
    /** So many namesakes with equal trust are all meant. Of more, those with the lowest keys are. */
    private static final int MOST_NAMESAKES = 16;

    private static final Filter PROFILES = Filter.ALL.withKinds(List.of(Kinds.PROFILE));

    private final View view;
    private final ControlState control;
    private final Trust trust;
    private final long nowSeconds;
    private final Budget budget;

    Profiles(View view, ControlState control, Trust trust, long nowSeconds, Budget budget) {
        this.view = view;
        this.control = control;
        this.trust = trust;
        this.nowSeconds = nowSeconds;
        this.budget = budget;
    }

    /** Whether it is an address or a domain for which the relay's own names speak. */
    boolean isOwn(Who who) {
        return (who.type() == Who.Type.ADDRESS || who.type() == Who.Type.DOMAIN)
                && !names().isEmpty()
                && control.rules().relayUrls().stream()
                        .anyMatch(url ->
                                who.host().equalsIgnoreCase(URI.create(url).getHost()));
    }

    boolean vouchesFor(Who who, String pubkey) {
        return isOwn(who) || pubkey.equals(names().get(who.text()));
    }

    /** For anything but a domain. */
    Set<String> keys(Who who) throws IOException {
        if (who.type() == Who.Type.KEY) {
            return Set.of(who.text());
        }
        String own = names().get(isOwn(who) ? who.text().substring(0, who.text().indexOf('@')) : who.text());
        if (own != null || isOwn(who)) {
            return own == null ? Set.of() : Set.of(own);
        }
        Optional<Who> root = who.asRootAddress();
        Set<String> atRoot = root.isPresent() ? keys(root.get()) : Set.of();
        return atRoot.isEmpty() ? mostTrustedClaimants(who) : atRoot;
    }

    void forEachAt(Who domain, Consumer<String> action) throws IOException {
        if (isOwn(domain)) {
            names().values().forEach(action);
        } else {
            forEachClaimant(PROFILES, domain, action);
        }
    }

    /** It does not weigh namesakes, which could take long. */
    boolean claims(String pubkey, Who who) throws IOException {
        if (isOwn(who)) {
            return who.type() == Who.Type.DOMAIN
                    ? names().containsValue(pubkey)
                    : keys(who).contains(pubkey);
        }
        List<String> found = new ArrayList<>(1);
        forEachClaimant(PROFILES.withAuthors(List.of(pubkey)), who, found::add);
        return !found.isEmpty();
    }

    private Set<String> mostTrustedClaimants(Who who) throws IOException {
        NavigableSet<String> best = new TreeSet<>();
        long[] most = {0};
        forEachClaimant(PROFILES, who, pubkey -> {
            long weight = trust.weight(Hashes.of(pubkey));
            if (weight > most[0]) {
                most[0] = weight;
                best.clear();
            }
            if (weight == most[0] && best.add(pubkey) && best.size() > MOST_NAMESAKES) {
                best.pollLast();
            }
        });
        return best;
    }

    private Map<String, String> names() {
        return control.permissions().entries(Register.NAMES);
    }

    private void forEachClaimant(Filter among, Who who, Consumer<String> action) throws IOException {
        Selection selection = new Selection(
                        view, among, control.permissions().commonVisibility(nowSeconds), nowSeconds, budget)
                .searching(ResolvedSearch.of(who.claims()));
        selection.forEachRecent(
                recent -> action.accept(((Change.Add) recent.change).event().pubkey()));
        for (Segment segment : view.segments()) {
            for (Cursor cursor = new Cursor(selection, segment); cursor.next(); ) {
                action.accept(cursor.columns().author(cursor.doc()));
            }
        }
    }
}
