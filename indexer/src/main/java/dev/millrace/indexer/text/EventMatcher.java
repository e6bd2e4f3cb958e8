package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * A search for events that are not in the index: live ones, and those of peers. Names are looked up once, when it is made.
 * A domain, and a name that nobody had then, is looked for in the profile of each event's author. Immutable.
 */
@Internal
public final class EventMatcher {
    private static final int COMPARISONS_FOR_A_PROFILE = 10_000;

    /** {@code unlisted} have no keys in {@code listed}. */
    private record People(Filter listed, List<Who> unlisted, boolean negated) {}

    private final ParsedSearch search;
    private final Directory directory;
    private final List<People> people = new ArrayList<>();

    public EventMatcher(ParsedSearch search, Directory directory) {
        this.search = search;
        this.directory = directory;
        for (ParsedSearch.People condition : search.people()) {
            Set<String> keys = new HashSet<>();
            List<Who> unlisted = new ArrayList<>();
            for (Who who : condition.anyOf()) {
                Set<String> found = who.type() == Who.Type.DOMAIN ? Set.of() : directory.keys(who);
                keys.addAll(found);
                if (found.isEmpty() && !condition.mentioned()) {
                    unlisted.add(who);
                }
            }
            people.add(new People(condition.asFilter(keys), unlisted, condition.negated()));
        }
    }

    public boolean matches(SearchText text) {
        return search.matchesButForPeople(text)
                && (search.includesSpam()
                        || directory.isTrustedEnough(text.event().pubkey()))
                && people.stream().allMatch(condition -> includes(condition, text) != condition.negated);
    }

    private boolean includes(People condition, SearchText text) {
        return text.matches(condition.listed)
                || condition.unlisted.stream().anyMatch(who -> {
                    text.spend(COMPARISONS_FOR_A_PROFILE);
                    return directory.claims(text.event().pubkey(), who);
                });
    }
}
