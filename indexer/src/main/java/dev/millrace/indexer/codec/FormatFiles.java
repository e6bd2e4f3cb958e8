package dev.millrace.indexer.codec;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.codecs.CodecUtil;
import org.apache.lucene.index.IndexFileNames;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.SegmentWriteState;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.store.IndexOutput;
import org.apache.lucene.util.IOUtils;

/** The open files of one format in one segment. Each has Lucene's header and footer, and is known by its extension. */
final class FormatFiles implements Closeable {
    private static final int VERSION = 0;

    private final List<IndexInput> inputs = new ArrayList<>();
    private final List<IndexOutput> outputs = new ArrayList<>();

    interface Opener<T> {
        T open(FormatFiles files) throws IOException;
    }

    /** Closes the files opened so far if {@code opener} throws. */
    static <T> T open(Opener<T> opener) throws IOException {
        FormatFiles files = new FormatFiles();
        try {
            return opener.open(files);
        } catch (IOException | RuntimeException e) {
            IOUtils.closeWhileHandlingException(files);
            throw e;
        }
    }

    IndexOutput create(SegmentWriteState state, String extension) throws IOException {
        String name = IndexFileNames.segmentFileName(state.segmentInfo.name, state.segmentSuffix, extension);
        IndexOutput output = state.directory.createOutput(name, state.context);
        outputs.add(output);
        CodecUtil.writeIndexHeader(output, extension, VERSION, state.segmentInfo.getId(), state.segmentSuffix);
        return output;
    }

    /** Writes the footers of the output files, and closes them. */
    void finish() throws IOException {
        for (IndexOutput output : outputs) {
            CodecUtil.writeFooter(output);
        }
        IOUtils.close(outputs);
        outputs.clear();
    }

    /** Returns the input positioned after the header. */
    IndexInput read(SegmentReadState state, String extension) throws IOException {
        String name = IndexFileNames.segmentFileName(state.segmentInfo.name, state.segmentSuffix, extension);
        IndexInput input = state.directory.openInput(name, state.context);
        inputs.add(input);
        CodecUtil.retrieveChecksum(input);
        input.seek(0);
        CodecUtil.checkIndexHeader(input, extension, VERSION, VERSION, state.segmentInfo.getId(), state.segmentSuffix);
        return input;
    }

    /** As {@link #read}, but verifies the whole checksum. For small metadata files. */
    IndexInput readChecked(SegmentReadState state, String extension) throws IOException {
        IndexInput input = read(state, extension);
        CodecUtil.checksumEntireFile(input);
        return input;
    }

    void checkIntegrity() throws IOException {
        for (IndexInput input : inputs) {
            CodecUtil.checksumEntireFile(input);
        }
    }

    @Override
    public void close() throws IOException {
        IOUtils.close(() -> IOUtils.close(outputs), () -> IOUtils.close(inputs));
    }
}
