package dev.millrace.indexer.store;

import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.Who;
import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.Trust;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongPredicate;
import org.apache.lucene.internal.hppc.LongHashSet;

/** Turns one search's people, and the trust that it needs, into conditions on events. One thread owns it. */
final class SearchResolver {
    /** Up to this many keys are looked up in the index. More are only tested. */
    private static final int FEW_KEYS = 256;

    private static final int BYTES_PER_KEY = 32;

    private final Profiles profiles;
    private final QueryMemory memory;
    private final List<Filter> required;
    private final List<Filter> excluded;
    private final List<String> notes;
    private final List<LongPredicate> tests = new ArrayList<>();
    private final ParsedSearch search;

    SearchResolver(ParsedSearch search, Profiles profiles, QueryMemory memory) {
        this.search = search;
        this.profiles = profiles;
        this.memory = memory;
        required = new ArrayList<>(search.required());
        excluded = new ArrayList<>(search.excluded());
        notes = new ArrayList<>(search.remarks().notes());
    }

    ResolvedSearch resolve(Trust trust, int minTrust) throws IOException {
        for (ParsedSearch.People people : search.people()) {
            if (people.anyOf().get(0).type() == Who.Type.DOMAIN) {
                addDomains(people);
            } else {
                addPersons(people);
            }
        }
        if (minTrust > 0) {
            tests.add(author -> trust.reaches(author, minTrust));
            notes.add("Authors whom this relay has too little trust in are left out. Add include:spam to see them.");
        }
        return new ResolvedSearch(
                search.text(),
                required,
                excluded,
                tests.stream().reduce(LongPredicate::and),
                search.order(),
                search.distinct(),
                new Snapshot.Remarks(search.remarks().ignored(), notes));
    }

    private void addPersons(ParsedSearch.People people) throws IOException {
        Set<String> all = new HashSet<>();
        for (Who who : people.anyOf()) {
            Set<String> keys = profiles.keys(who);
            all.addAll(keys);
            if (who.type() != Who.Type.KEY) {
                notes.add(describe(who, keys));
            }
        }
        (people.negated() ? excluded : required).add(people.asFilter(all));
    }

    private String describe(Who who, Set<String> keys) {
        if (keys.size() != 1) {
            return keys.isEmpty()
                    ? "This relay knows nobody as " + who.text() + "."
                    : who.text() + " is claimed by " + keys.size() + " keys with equal trust, and stands for them all.";
        }
        String pubkey = keys.iterator().next();
        return who.text() + " stands for " + Nip19.npub(pubkey)
                + (profiles.vouchesFor(who, pubkey)
                        ? ", by this relay's own names."
                        : ", the most trusted key that claims it.");
    }

    private void addDomains(ParsedSearch.People people) throws IOException {
        Set<String> few = new HashSet<>();
        LongHashSet all = new LongHashSet();
        for (Who domain : people.anyOf()) {
            profiles.forEachAt(domain, pubkey -> {
                if (all.add(Hashes.of(pubkey)) && all.size() <= FEW_KEYS) {
                    few.add(pubkey);
                } else if (all.size() % FEW_KEYS == 0) {
                    memory.keep((long) FEW_KEYS * BYTES_PER_KEY);
                }
            });
            notes.add("The domain " + domain.text()
                    + (profiles.isOwn(domain)
                            ? " is checked against this relay's own names."
                            : " is as profiles claim it, and is not verified."));
        }
        if (all.size() > FEW_KEYS) {
            tests.add(author -> all.contains(author) != people.negated());
        } else {
            (people.negated() ? excluded : required).add(people.asFilter(few));
        }
    }
}
