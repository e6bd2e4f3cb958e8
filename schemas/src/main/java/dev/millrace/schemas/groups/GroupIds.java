package dev.millrace.schemas.groups;

import java.util.AbstractSet;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The ids of the groups that pass a test, such as those that one reader is in. Every connection has such sets, and gets
 * new ones at each change, so this is a view: at most one bit for each group, computed on first use. Safe on any
 * thread.
 */
final class GroupIds extends AbstractSet<String> {
    private final Map<String, Group> byId;
    private final List<Group> groups;
    private final Predicate<Group> test;
    private volatile @Nullable BitSet passing;

    /** {@code groups} are the values of {@code byId}. */
    GroupIds(Map<String, Group> byId, List<Group> groups, Predicate<Group> test) {
        this.byId = byId;
        this.groups = groups;
        this.test = test;
    }

    @Override
    public boolean contains(Object id) {
        Group group = byId.get(id);
        return group != null && test.test(group);
    }

    @Override
    public Iterator<String> iterator() {
        return passing().stream().mapToObj(index -> groups.get(index).id).iterator();
    }

    @Override
    public int size() {
        return passing().cardinality();
    }

    private BitSet passing() {
        BitSet bits = passing;
        if (bits == null) {
            bits = new BitSet(0);
            for (int index = 0; index < groups.size(); index++) {
                bits.set(index, test.test(groups.get(index)));
            }
            passing = bits;
        }
        return bits;
    }
}
