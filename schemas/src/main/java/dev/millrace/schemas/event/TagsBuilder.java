package dev.millrace.schemas.event;

import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.RandomAccess;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Collects an event's tags as they are parsed. Many short elements are packed, so that no event takes more than about
 * four times its JSON. One thread owns it.
 */
final class TagsBuilder {
    private static final int MAX_UNPACKED_PARTS = 256;
    private static final int SHORT_LENGTH = 16;

    private final List<List<String>> tags = new ArrayList<>();
    private final List<String> tag = new ArrayList<>();
    /** Counts tags and elements: each is an object unless they are packed. */
    private int parts;

    private long length;
    private @Nullable Packer packer;

    void add(String element) {
        if (packer != null) {
            packer.add(element);
            return;
        }
        tag.add(element);
        length += element.length();
        countPart();
    }

    void endTag() {
        if (packer != null) {
            packer.endTag();
            return;
        }
        tags.add(List.copyOf(tag));
        tag.clear();
        countPart();
    }

    List<List<String>> build() {
        return packer == null ? Collections.unmodifiableList(tags) : packer.build();
    }

    private void countPart() {
        if (++parts > MAX_UNPACKED_PARTS && length < (long) SHORT_LENGTH * parts) {
            Packer newPacker = new Packer();
            for (List<String> finishedTag : tags) {
                finishedTag.forEach(newPacker::add);
                newPacker.endTag();
            }
            tag.forEach(newPacker::add);
            packer = newPacker;
        }
    }

    private static final class Packer {
        private final PackedStrings.Builder elements = new PackedStrings.Builder();
        private final IntStream.Builder ends = IntStream.builder();
        private int count;

        void add(String element) {
            elements.add(element);
            count++;
        }

        void endTag() {
            ends.add(count);
        }

        List<List<String>> build() {
            return new PackedTags(elements.build(), ends.build().toArray());
        }
    }

    private static final class PackedTags extends AbstractList<List<String>> implements RandomAccess {
        private final PackedStrings elements;
        private final int[] ends;

        PackedTags(PackedStrings elements, int[] ends) {
            this.elements = elements;
            this.ends = ends;
        }

        @Override
        public List<String> get(int index) {
            return elements.subList(index == 0 ? 0 : ends[index - 1], ends[index]);
        }

        @Override
        public int size() {
            return ends.length;
        }
    }
}
