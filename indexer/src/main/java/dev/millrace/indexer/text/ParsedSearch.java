package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Set;

/**
 * A parsed NIP-50 search, whose names are not yet resolved. Immutable.
 *
 * @param required an event must match each; they are lists of kinds or of tags, or time ranges
 * @param excluded an event must match none
 * @param distinct whether each author may have only one hit
 * @param includesSpam whether {@code search.min_trust} is waived
 */
@Internal
public record ParsedSearch(
        TextQuery text,
        List<Filter> required,
        List<Filter> excluded,
        List<People> people,
        SortOrder order,
        boolean distinct,
        boolean includesSpam,
        Snapshot.Remarks remarks) {

    /** Requires that an event be by, or mention, any of some people; or if {@code negated}, none of them. */
    public record People(List<PersonReference> anyOf, boolean mentioned, boolean negated) {
        /** The condition as a filter, given the resolved keys. */
        public Filter asFilter(Set<String> keys) {
            return mentioned ? Filter.ALL.withTag("p", keys) : Filter.ALL.withAuthors(keys);
        }
    }

    /** Any text is a valid search, unless it has too many parts: then it throws {@link Refused}. */
    public static ParsedSearch of(String text, Rules rules) {
        return SearchSyntax.parse(text, rules);
    }

    /** Whether a setting may define an extension with this name. */
    public static boolean isAvailableExtensionName(String word) {
        return !SearchExtensions.isBuiltIn(word);
    }

    /** Tests every condition that needs no names resolved. */
    public boolean matchesIgnoringPeople(SearchText candidate) {
        return required.stream().allMatch(candidate::matches)
                && excluded.stream().noneMatch(candidate::matches)
                && text.matches(candidate);
    }
}
