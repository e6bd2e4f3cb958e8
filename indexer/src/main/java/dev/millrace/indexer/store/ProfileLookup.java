package dev.millrace.indexer.store;

import dev.millrace.indexer.text.PersonReference;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.TrustWeights;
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
 * Resolves a name, a NIP-05 address or a domain in a search to keys. The relay's own names are authoritative. Any other
 * is only claimed by a profile, and the most trusted claimant wins. One thread owns it.
 */
final class ProfileLookup {
    /** Claimants with equal trust all win, up to this many. Beyond that, those with the lowest keys do. */
    private static final int MAX_CLAIMANTS = 16;

    private static final Filter PROFILES = Filter.ALL.withKinds(List.of(Kinds.PROFILE));

    private final IndexView view;
    private final ControlState control;
    private final TrustWeights trust;
    private final long nowSeconds;
    private final QueryDeadline deadline;

    ProfileLookup(IndexView view, ControlState control, TrustWeights trust, long nowSeconds, QueryDeadline deadline) {
        this.view = view;
        this.control = control;
        this.trust = trust;
        this.nowSeconds = nowSeconds;
        this.deadline = deadline;
    }

    /** Whether it is an address or a domain that the relay's own NIP-05 names serve. */
    boolean isLocal(PersonReference person) {
        return (person.type() == PersonReference.Type.ADDRESS || person.type() == PersonReference.Type.DOMAIN)
                && !localNames().isEmpty()
                && control.rules().relayUrls().stream()
                        .anyMatch(url ->
                                person.host().equalsIgnoreCase(URI.create(url).getHost()));
    }

    boolean isVerifiedLocally(PersonReference person, String pubkey) {
        return isLocal(person) || pubkey.equals(localNames().get(person.text()));
    }

    /** Resolves anything but a domain. */
    Set<String> keys(PersonReference person) throws IOException {
        if (person.type() == PersonReference.Type.KEY) {
            return Set.of(person.text());
        }
        String localKey = localNames()
                .get(isLocal(person) ? person.text().substring(0, person.text().indexOf('@')) : person.text());
        if (localKey != null || isLocal(person)) {
            return localKey == null ? Set.of() : Set.of(localKey);
        }
        Optional<PersonReference> root = person.asRootAddress();
        Set<String> atRoot = root.isPresent() ? keys(root.get()) : Set.of();
        return atRoot.isEmpty() ? mostTrustedClaimants(person) : atRoot;
    }

    void forEachKeyAtDomain(PersonReference domain, Consumer<String> action) throws IOException {
        if (isLocal(domain)) {
            localNames().values().forEach(action);
        } else {
            forEachClaimant(PROFILES, domain, action);
        }
    }

    /** Whether the key claims the name. It does not compare rival claimants, which could be slow. */
    boolean claims(String pubkey, PersonReference person) throws IOException {
        if (isLocal(person)) {
            return person.type() == PersonReference.Type.DOMAIN
                    ? localNames().containsValue(pubkey)
                    : keys(person).contains(pubkey);
        }
        List<String> found = new ArrayList<>(1);
        forEachClaimant(PROFILES.withAuthors(List.of(pubkey)), person, found::add);
        return !found.isEmpty();
    }

    private Set<String> mostTrustedClaimants(PersonReference person) throws IOException {
        NavigableSet<String> best = new TreeSet<>();
        long[] maxWeight = {0};
        forEachClaimant(PROFILES, person, pubkey -> {
            long weight = trust.weight(KeyHashes.of(pubkey));
            if (weight > maxWeight[0]) {
                maxWeight[0] = weight;
                best.clear();
            }
            if (weight == maxWeight[0] && best.add(pubkey) && best.size() > MAX_CLAIMANTS) {
                best.pollLast();
            }
        });
        return best;
    }

    private Map<String, String> localNames() {
        return control.permissions().entries(Register.NAMES);
    }

    private void forEachClaimant(Filter filter, PersonReference person, Consumer<String> action) throws IOException {
        Selection selection = new Selection(
                        view, filter, control.permissions().commonVisibility(nowSeconds), nowSeconds, deadline)
                .withSearch(ResolvedSearch.of(person.claimantsQuery()));
        selection.forEachBuffered(
                buffered -> action.accept(((Change.Add) buffered.change).event().pubkey()));
        for (Segment segment : view.segments()) {
            for (SegmentCursor cursor = new SegmentCursor(selection, segment); cursor.next(); ) {
                action.accept(cursor.columns().author(cursor.doc()));
            }
        }
    }
}
