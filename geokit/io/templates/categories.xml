<PAMDataset>
  {% for band in range(1, bands + 1) %}
  <PAMRasterBand band="{{ band }}">
    <CategoryNames>{% for name in names %}<Category>{{ name }}</Category>{% endfor %}</CategoryNames>
  </PAMRasterBand>
  {% endfor %}
</PAMDataset>
