package dev.millrace.indexer.store;

import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.PersonReference;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.TrustWeights;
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

/** Turns the people that a search names, and its minimum trust, into conditions on events. One thread owns it. */
final class SearchResolver {
    /** Up to this many keys become a filter's terms. More become a predicate on each candidate's author. */
    private static final int MAX_FILTER_KEYS = 256;

    private static final int BYTES_PER_KEY = 32;

    private final ProfileLookup profiles;
    private final QueryMemory memory;
    private final List<Filter> required;
    private final List<Filter> excluded;
    private final List<String> notes;
    private final List<LongPredicate> authorPredicates = new ArrayList<>();
    private final ParsedSearch search;

    SearchResolver(ParsedSearch search, ProfileLookup profiles, QueryMemory memory) {
        this.search = search;
        this.profiles = profiles;
        this.memory = memory;
        required = new ArrayList<>(search.required());
        excluded = new ArrayList<>(search.excluded());
        notes = new ArrayList<>(search.remarks().notes());
    }

    ResolvedSearch resolve(TrustWeights trust, int minTrust) throws IOException {
        for (ParsedSearch.People people : search.people()) {
            if (people.anyOf().get(0).type() == PersonReference.Type.DOMAIN) {
                addDomains(people);
            } else {
                addPersons(people);
            }
        }
        if (minTrust > 0) {
            authorPredicates.add(author -> trust.hasRankAtLeast(author, minTrust));
            notes.add("Authors whom this relay has too little trust in are left out. Add include:spam to see them.");
        }
        return new ResolvedSearch(
                search.text(),
                required,
                excluded,
                authorPredicates.stream().reduce(LongPredicate::and),
                search.order(),
                search.distinct(),
                new Snapshot.Remarks(search.remarks().ignored(), notes));
    }

    private void addPersons(ParsedSearch.People people) throws IOException {
        Set<String> all = new HashSet<>();
        for (PersonReference person : people.anyOf()) {
            Set<String> keys = profiles.keys(person);
            all.addAll(keys);
            if (person.type() != PersonReference.Type.KEY) {
                notes.add(describe(person, keys));
            }
        }
        (people.negated() ? excluded : required).add(people.asFilter(all));
    }

    private String describe(PersonReference person, Set<String> keys) {
        if (keys.size() != 1) {
            return keys.isEmpty()
                    ? "This relay knows nobody as " + person.text() + "."
                    : person.text() + " is claimed by " + keys.size()
                            + " keys with equal trust, and stands for them all.";
        }
        String pubkey = keys.iterator().next();
        return person.text() + " stands for " + Nip19.npub(pubkey)
                + (profiles.isVerifiedLocally(person, pubkey)
                        ? ", by this relay's own names."
                        : ", the most trusted key that claims it.");
    }

    private void addDomains(ParsedSearch.People people) throws IOException {
        Set<String> filterKeys = new HashSet<>();
        LongHashSet all = new LongHashSet();
        for (PersonReference domain : people.anyOf()) {
            profiles.forEachKeyAtDomain(domain, pubkey -> {
                if (all.add(KeyHashes.of(pubkey)) && all.size() <= MAX_FILTER_KEYS) {
                    filterKeys.add(pubkey);
                } else if (all.size() % MAX_FILTER_KEYS == 0) {
                    memory.reserve((long) MAX_FILTER_KEYS * BYTES_PER_KEY);
                }
            });
            notes.add("The domain " + domain.text()
                    + (profiles.isLocal(domain)
                            ? " is checked against this relay's own names."
                            : " is as profiles claim it, and is not verified."));
        }
        if (all.size() > MAX_FILTER_KEYS) {
            authorPredicates.add(author -> all.contains(author) != people.negated());
        } else {
            (people.negated() ? excluded : required).add(people.asFilter(filterKeys));
        }
    }
}
