package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Matches a search against events that are not in the index: live ones, and those of peers. Names are resolved once, on
 * construction. A domain, or a name that did not resolve then, is checked against each event's author. Immutable.
 */
@Internal
public final class EventMatcher {
    private static final int COMPARISONS_PER_PROFILE = 10_000;

    /** {@code unresolved} have no keys in {@code resolved}. */
    private record People(Filter resolved, List<PersonReference> unresolved, boolean negated) {}

    private final ParsedSearch search;
    private final NameResolver nameResolver;
    private final List<People> people = new ArrayList<>();

    public EventMatcher(ParsedSearch search, NameResolver nameResolver) {
        this.search = search;
        this.nameResolver = nameResolver;
        for (ParsedSearch.People condition : search.people()) {
            Set<String> keys = new HashSet<>();
            List<PersonReference> unresolved = new ArrayList<>();
            for (PersonReference person : condition.anyOf()) {
                Set<String> found = person.type() == PersonReference.Type.DOMAIN ? Set.of() : nameResolver.keys(person);
                keys.addAll(found);
                if (found.isEmpty() && !condition.mentioned()) {
                    unresolved.add(person);
                }
            }
            people.add(new People(condition.asFilter(keys), unresolved, condition.negated()));
        }
    }

    public boolean matches(SearchText text) {
        return search.matchesIgnoringPeople(text)
                && (search.includesSpam()
                        || nameResolver.isTrustedEnough(text.event().pubkey()))
                && people.stream().allMatch(condition -> includes(condition, text) != condition.negated);
    }

    private boolean includes(People condition, SearchText text) {
        return text.matches(condition.resolved)
                || condition.unresolved.stream().anyMatch(person -> {
                    text.spend(COMPARISONS_PER_PROFILE);
                    return nameResolver.claims(text.event().pubkey(), person);
                });
    }
}
